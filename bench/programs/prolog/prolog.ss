;;; A Prolog engine places queens and reverses lists: unification, a trail, and backtracking by tail calls.

(import (chezscheme))

(define rules
  '(((append end ?l ?l))
    ((append (cons ?h ?t) ?l (cons ?h ?r)) (append ?t ?l ?r))
    ((reverse end end))
    ((reverse (cons ?h ?t) ?r) (reverse ?t ?s) (append ?s (cons ?h end) ?r))
    ((count 0 end) !)
    ((count ?n (cons ?n ?t)) (is ?m (- ?n 1)) (count ?m ?t))
    ((select ?x (cons ?x ?t) ?t))
    ((select ?x (cons ?h ?t) (cons ?h ?r)) (select ?x ?t ?r))
    ((safe ?q ?d end))
    ((safe ?q ?d (cons ?h ?t)) (differ ?q (+ ?h ?d)) (differ ?q (- ?h ?d)) (is ?e (+ ?d 1)) (safe ?q ?e ?t))
    ((place end ?qs ?qs))
    ((place ?free ?placed ?qs) (select ?q ?free ?left) (safe ?q 1 ?placed) (place ?left (cons ?q ?placed) ?qs))
    ((puzzle ?first) (count 6 ?rows) (place ?rows end ?qs) (count 20 ?tail) (append ?tail ?qs ?long)
     (reverse ?long (cons ?first ?others)))))

(define-record-type variable (fields (mutable binding)))
(define-record-type compound (fields name arguments))
(define-record-type placeholder (fields index))
(define-record-type clause (fields parameters body size))
(define-record-type goal (fields term cut next))
(define-record-type choice (fields arguments clauses goals trail))

(define predicates (make-eq-hashtable))
(define trail '())

(define (follow term)
  (if (and (variable? term) (variable-binding term)) (follow (variable-binding term)) term))

(define (instantiate template frame)
  (cond [(placeholder? template)
         (or (vector-ref frame (placeholder-index template))
             (let ([variable (make-variable #f)])
               (vector-set! frame (placeholder-index template) variable)
               variable))]
        [(compound? template)
         (make-compound (compound-name template)
                        (map (lambda (part) (instantiate part frame)) (compound-arguments template)))]
        [else template]))

(define (bind! variable term)
  (variable-binding-set! variable term)
  (set! trail (cons variable trail))
  #t)

(define (undo! mark)
  (unless (eq? trail mark)
    (variable-binding-set! (car trail) #f)
    (set! trail (cdr trail))
    (undo! mark)))

(define (pairwise? test these those)
  (if (and (pair? these) (pair? those))
      (and (test (car these) (car those)) (pairwise? test (cdr these) (cdr those)))
      (eq? these those)))

(define (alike? test a b)
  (and (compound? b)
       (eq? (compound-name a) (compound-name b))
       (pairwise? test (compound-arguments a) (compound-arguments b))))

(define (unify! a b)
  (let ([a (follow a)] [b (follow b)])
    (cond [(eqv? a b) #t]
          [(variable? a) (bind! a b)]
          [(variable? b) (bind! b a)]
          [else (and (compound? a) (alike? unify! a b))])))

(define (fit! template term frame)
  (cond [(placeholder? template)
         (let ([known (vector-ref frame (placeholder-index template))])
           (if known (unify! known term) (begin (vector-set! frame (placeholder-index template) term) #t)))]
        [(compound? template)
         (let ([term (follow term)])
           (if (variable? term)
               (bind! term (instantiate template frame))
               (alike? (lambda (a b) (fit! a b frame)) template term)))]
        [else (unify! template term)]))

;; These three return the open choices, or #f if there is no proof.
(define (prove goals choices)
  (if goals
      (let ([term (follow (goal-term goals))])
        (if (eq? term '!)
            (prove (goal-next goals) (goal-cut goals))
            (let ([predicate (hashtable-ref predicates (compound-name term) #f)])
              (cond [(pair? predicate) (try-clauses (compound-arguments term) predicate (goal-next goals) choices)]
                    [(apply predicate (compound-arguments term)) (prove (goal-next goals) choices)]
                    [else (backtrack choices)]))))
      choices))

(define (push-goals body frame cut goals)
  (if (null? body)
      goals
      (make-goal (instantiate (car body) frame) cut (push-goals (cdr body) frame cut goals))))

(define (try-clauses arguments clauses goals choices)
  (let* ([clause (car clauses)] [others (cdr clauses)] [frame (make-vector (clause-size clause) #f)] [mark trail])
    (cond [(pairwise? (lambda (a b) (fit! a b frame)) (clause-parameters clause) arguments)
           (prove (push-goals (clause-body clause) frame choices goals)
                  (if (null? others) choices (cons (make-choice arguments others goals mark) choices)))]
          [(null? others) (backtrack choices)]
          [else (undo! mark) (try-clauses arguments others goals choices)])))

(define (backtrack choices)
  (and (pair? choices)
       (let ([choice (car choices)])
         (undo! (choice-trail choice))
         (try-clauses (choice-arguments choice) (choice-clauses choice) (choice-goals choice) (cdr choices)))))

(define operations (list (cons '+ +) (cons '- -)))

(define (evaluate term)
  (let ([term (follow term)])
    (if (compound? term)
        (apply (cdr (assq (compound-name term) operations)) (map evaluate (compound-arguments term)))
        term)))

(define (add-clause! rule)
  (define placeholders (make-eq-hashtable))
  (define (parse form)
    (cond [(pair? form) (make-compound (car form) (map parse (cdr form)))]
          [(and (symbol? form) (char=? (string-ref (symbol->string form) 0) #\?))
           (cdr (hashtable-cell placeholders form (make-placeholder (hashtable-size placeholders))))]
          [else form]))
  (let* ([terms (map parse rule)]
         [clause (make-clause (compound-arguments (car terms)) (cdr terms) (hashtable-size placeholders))])
    (hashtable-update! predicates (caar rule) (lambda (clauses) (append clauses (list clause))) '())))

(hashtable-set! predicates 'is (lambda (result term) (unify! result (evaluate term))))
(hashtable-set! predicates 'differ (lambda (a b) (not (= (evaluate a) (evaluate b)))))
(for-each add-clause! rules)

(let ([proofs 0] [sum 0])
  (do ([remaining (string->number (car (command-line-arguments))) (- remaining 1)]) ((= remaining 0))
    (let ([answer (make-variable #f)])
      (do ([choices (prove (make-goal (make-compound 'puzzle (list answer)) '() #f) '()) (backtrack choices)])
          ((not choices) (undo! '()))
        (set! proofs (+ proofs 1))
        (set! sum (+ sum (* proofs (follow answer)))))))
  (printf "~a ~a\n" proofs sum))
