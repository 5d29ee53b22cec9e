;;; The cheapest ways from word to word, a letter at a time: a priority queue, hash tables and text.

(import (chezscheme))

(define (invent-words count)
  (define seed 42)
  (define (invent)
    (let ([word (make-string 5)])
      (do ([place 0 (+ place 1)]) ((= place 5) word)
        (set! seed (modulo (* seed 16807) 2147483647))
        (string-set! word place (string-ref "abcdefghij" (modulo seed 10))))))
  (do ([left count (- left 1)] [words '() (cons (invent) words)]) ((= left 0) (reverse words))))

(define (blank word place)
  (string-append (substring word 0 place) "_" (substring word (+ place 1) 5)))

(define (text-table) (make-hashtable string-hash string=?))

(define (index-by-blanks words)
  (let ([index (text-table)])
    (for-each (lambda (word)
                (do ([place 0 (+ place 1)]) ((= place 5))
                  (hashtable-update! index (blank word place) (lambda (others) (cons word others)) '())))
              words)
    index))

;; The queue is a skew heap.
(define-record-type heap (fields cost word low high))

(define (meld a b)
  (cond [(not a) b]
        [(not b) a]
        [(< (heap-cost b) (heap-cost a)) (meld b a)]
        [else (make-heap (heap-cost a) (heap-word a) (meld (heap-high a) b) (heap-low a))]))

;; Dijkstra's search. A step costs the square of the distance between the letters.
(define (explore index start)
  (define costs (text-table))
  (define sources (text-table))
  (define queue (make-heap 0 start #f #f))
  (define (ladder word) (if word (cons word (ladder (hashtable-ref sources word #f))) '()))
  (hashtable-set! costs start 0)
  (let loop ([farthest start] [total 0])
    (if queue
        (let ([cost (heap-cost queue)] [word (heap-word queue)])
          (set! queue (meld (heap-low queue) (heap-high queue)))
          (cond [(> cost (hashtable-ref costs word #f)) (loop farthest total)]
                [else
                 (do ([place 0 (+ place 1)]) ((= place 5))
                   (for-each (lambda (other)
                               (let* ([gap (- (char->integer (string-ref word place))
                                              (char->integer (string-ref other place)))]
                                      [through (+ cost (* gap gap))]
                                      [known (hashtable-ref costs other #f)])
                                 (when (or (not known) (< through known))
                                   (hashtable-set! costs other through)
                                   (hashtable-set! sources other word)
                                   (set! queue (meld queue (make-heap through other #f #f))))))
                             (hashtable-ref index (blank word place) '())))
                 (loop word (+ total cost))]))
        (printf "~a~{ ~a~}\n" total (ladder farthest)))))

(let* ([words (invent-words (string->number (car (command-line-arguments))))]
       [index (index-by-blanks words)])
  (for-each (lambda (start) (explore index start)) (list-head words 3)))
