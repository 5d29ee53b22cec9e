;;; Builds and drops many trees while a large one stays alive: the allocator and the collector.

(import (chezscheme))

(define (make-tree depth)
  (if (= depth 0)
      (cons #f #f)
      (cons (make-tree (- depth 1)) (make-tree (- depth 1)))))

(define (count-nodes tree)
  (if (car tree)
      (+ 1 (count-nodes (car tree)) (count-nodes (cdr tree)))
      1))

(define (churn trees depth)
  (do ([remaining trees (- remaining 1)]
       [nodes 0 (+ nodes (count-nodes (make-tree depth)))])
      ((= remaining 0) nodes)))

(define (main size)
  (printf "stretch tree: ~a\n" (count-nodes (make-tree (+ size 1))))
  (let ([long-lived (make-tree size)])
    (do ([depth 4 (+ depth 2)]) ((> depth size))
      (let ([trees (expt 2 (+ (- size depth) 4))])
        (printf "~a trees of depth ~a: ~a\n" trees depth (churn trees depth))))
    (printf "long-lived tree: ~a\n" (count-nodes long-lived))))

(main (string->number (car (command-line-arguments))))
