;;; An interpreter walks a syntax tree: dispatch on eighteen kinds of node, environments and early exits.

(import (chezscheme))

(define program
  '(let prime (fn (n)
               (let d 2
                 (do (while (< (* d d) (+ n 1))
                       (do (if (= (% n d) 0) (return 0) 0)
                           (set d (+ d 1))))
                     1)))
     (let steps (fn (n)
                  (let count 0
                    (do (while 1
                          (do (if (= n 1) (break) 0)
                              (set n (if (= (% n 2) 0) (/ n 2) (+ (* n 3) 1)))
                              (set count (+ count 1))))
                        count)))
       (let fib (fn (n) (if (< n 2) n (+ (call fib (- n 1)) (call fib (- n 2)))))
         (let counter (fn (total) (fn (n) (set total (+ total n))))
           (let add (call counter 0)
             (do (while (< 0 size)
                   (do (call add (call prime (+ size 1)))
                       (call add (call steps (+ (% size 100) 1)))
                       (call add (call fib (% size 10)))
                       (set size (- size 1))))
                 (call add 0))))))))

;; An environment is a chain of bindings. The ways out of a call and of a loop are bound in it too.
(define-record-type (binding bind binding?) (fields name (mutable value) outer))
(define-record-type closure (fields parameter body scope))

(define (look-up name scope)
  (if (eq? (binding-name scope) name) scope (look-up name (binding-outer scope))))

;; Every node holds the procedure that runs its kind.
(define-record-type node (fields runner))
(define (run node scope) ((node-runner node) node scope))

(define-syntax define-node
  (syntax-rules ()
    [(_ (constructor [field reader] ...) (self scope) body ...)
     (begin (define-record-type (kind construct kind?) (parent node) (fields (immutable field reader) ...))
            (define (runner self scope) (let ([field (reader self)] ...) body ...))
            (define (constructor field ...) (construct runner field ...)))]))

(define-syntax define-operator
  (syntax-rules ()
    [(_ constructor (a b) result)
     (define-node (constructor [left left-of] [right right-of]) (self scope)
       (let* ([a (run left scope)] [b (run right scope)]) result))]))

(define-operator add-node (a b) (+ a b))
(define-operator subtract-node (a b) (- a b))
(define-operator multiply-node (a b) (* a b))
(define-operator divide-node (a b) (quotient a b))
(define-operator remainder-node (a b) (modulo a b))
(define-operator less-node (a b) (if (< a b) 1 0))
(define-operator equal-node (a b) (if (= a b) 1 0))

(define-node (constant-node [value constant-value]) (self scope) value)
(define-node (reference-node [name reference-name]) (self scope) (binding-value (look-up name scope)))
(define-node (break-node) (self scope) ((binding-value (look-up 'break scope)) 0))

(define-node (assign-node [name assign-name] [value assign-value]) (self scope)
  (let ([result (run value scope)])
    (binding-value-set! (look-up name scope) result)
    result))

(define-node (if-node [test if-test] [yes if-yes] [no if-no]) (self scope)
  (run (if (eqv? (run test scope) 0) no yes) scope))

(define-node (do-node [steps do-steps]) (self scope)
  (fold-left (lambda (result step) (run step scope)) 0 steps))

(define-node (return-node [value return-value]) (self scope)
  ((binding-value (look-up 'return scope)) (run value scope)))

(define-node (lambda-node [parameter lambda-parameter] [body lambda-body]) (self scope)
  (make-closure parameter body scope))

(define-node (let-node [name let-name] [value let-value] [body let-body]) (self scope)
  (let ([inner (bind name 0 scope)])
    (binding-value-set! inner (run value inner))
    (run body inner)))

(define-node (while-node [test while-test] [body while-body]) (self scope)
  (call/1cc (lambda (leave)
              (let ([inner (bind 'break leave scope)])
                (do () ((eqv? (run test inner) 0) 0)
                  (run body inner))))))

(define-node (call-node [callee call-callee] [argument call-argument]) (self scope)
  (let* ([closure (run callee scope)] [value (run argument scope)])
    (call/1cc (lambda (leave)
                (run (closure-body closure)
                     (bind (closure-parameter closure) value (bind 'return leave (closure-scope closure))))))))

(define constructors
  `((+ . ,add-node) (- . ,subtract-node) (* . ,multiply-node) (/ . ,divide-node) (% . ,remainder-node)
    (< . ,less-node) (= . ,equal-node) (if . ,if-node) (return . ,return-node) (break . ,break-node)
    (while . ,while-node) (call . ,call-node)))

(define (parse form)
  (cond [(number? form) (constant-node form)]
        [(symbol? form) (reference-node form)]
        [else (case (car form)
                [(set) (assign-node (cadr form) (parse (caddr form)))]
                [(do) (do-node (map parse (cdr form)))]
                [(fn) (lambda-node (caadr form) (parse (caddr form)))]
                [(let) (let-node (cadr form) (parse (caddr form)) (parse (cadddr form)))]
                [else (apply (cdr (assq (car form) constructors)) (map parse (cdr form)))])]))

(printf "~a\n" (run (parse program) (bind 'size (string->number (car (command-line-arguments))) #f)))
