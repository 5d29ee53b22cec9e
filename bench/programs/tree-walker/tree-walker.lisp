;;; An interpreter walks a syntax tree: dispatch on eighteen kinds of node, environments and early exits.

(defparameter *program*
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
(defstruct (binding (:constructor bind (name value outer))) name value outer)
(defstruct (closure (:constructor closure (parameter body scope))) parameter body scope)

(defun look-up (name scope)
  (if (eq (binding-name scope) name) scope (look-up name (binding-outer scope))))

(defgeneric run (node scope))

(defmacro define-node (name slots &body body)
  `(progn (defstruct (,name (:constructor ,name ,slots)) ,@slots)
          (defmethod run ((node ,name) scope)
            (declare (ignorable scope))
            (with-slots ,slots node ,@body))))

(defmacro define-operator (name result)
  `(define-node ,name (left right)
     (let ((a (run left scope)) (b (run right scope))) ,result)))

(define-operator add-node (+ a b))
(define-operator subtract-node (- a b))
(define-operator multiply-node (* a b))
(define-operator divide-node (values (truncate a b)))
(define-operator remainder-node (mod a b))
(define-operator less-node (if (< a b) 1 0))
(define-operator equal-node (if (= a b) 1 0))

(define-node constant-node (value) value)
(define-node reference-node (name) (binding-value (look-up name scope)))
(define-node assign-node (name value) (setf (binding-value (look-up name scope)) (run value scope)))
(define-node if-node (test yes no) (run (if (eql (run test scope) 0) no yes) scope))
(define-node do-node (steps) (let ((result 0)) (dolist (step steps result) (setf result (run step scope)))))
(define-node return-node (value) (funcall (binding-value (look-up 'return scope)) (run value scope)))
(define-node break-node () (funcall (binding-value (look-up 'break scope)) 0))
(define-node lambda-node (parameter body) (closure parameter body scope))

(define-node let-node (name value body)
  (let ((inner (bind name 0 scope)))
    (setf (binding-value inner) (run value inner))
    (run body inner)))

(define-node while-node (test body)
  (block leave
    (loop with inner = (bind 'break (lambda (result) (return-from leave result)) scope)
          until (eql (run test inner) 0)
          do (run body inner)
          finally (return 0))))

(define-node call-node (callee argument)
  (let ((closure (run callee scope)) (value (run argument scope)))
    (block leave
      (run (closure-body closure)
           (bind (closure-parameter closure) value
                 (bind 'return (lambda (result) (return-from leave result)) (closure-scope closure)))))))

(defparameter *constructors*
  '(+ add-node - subtract-node * multiply-node / divide-node % remainder-node < less-node = equal-node
    if if-node return return-node break break-node while while-node call call-node))

(defun parse (form)
  (etypecase form
    (integer (constant-node form))
    (symbol (reference-node form))
    (cons (case (first form)
            (set (assign-node (second form) (parse (third form))))
            (do (do-node (mapcar #'parse (rest form))))
            (fn (lambda-node (first (second form)) (parse (third form))))
            (let (let-node (second form) (parse (third form)) (parse (fourth form))))
            (t (apply (getf *constructors* (first form)) (mapcar #'parse (rest form))))))))

(format t "~d~%" (run (parse *program*) (bind 'size (parse-integer (second sb-ext:*posix-argv*)) nil)))
