;;; Makes up lines of text, splits them, and ranks the words by frequency: text, hash tables and
;;; sorting.

(import (chezscheme))

;; The Park-Miller generator, so that every language draws the same numbers.
(define seed 42)

(define (draw bound)
  (set! seed (remainder (* seed 16807) 2147483647))
  (remainder seed bound))

(define (join-words words)
  (apply string-append
         (cdr (fold-right (lambda (word tail) (cons* " " word tail)) '() words))))

(define (split-words line)
  (let ([end (string-length line)])
    (let loop ([start 0] [i 0])
      (cond [(= i end) (list (substring line start i))]
            [(char=? (string-ref line i) #\space)
             (cons (substring line start i) (loop (+ i 1) (+ i 1)))]
            [else (loop start (+ i 1))]))))

(define (make-word)
  (let ([word (make-string (+ 2 (draw 8)))])
    (do ([i 0 (+ i 1)]) ((= i (string-length word)) word)
      (string-set! word i (string-ref "abcdefghijklmnopqrstuvwxyz" (draw 26))))))

(define (make-vocabulary size)
  (let ([vocabulary (make-vector size)])
    (do ([i 0 (+ i 1)]) ((= i size) vocabulary)
      (vector-set! vocabulary i (make-word)))))

;; Drawing twice makes the early words the common ones.
(define (make-line vocabulary)
  (do ([remaining 12 (- remaining 1)]
       [words '() (cons (vector-ref vocabulary (draw (+ 1 (draw (vector-length vocabulary)))))
                        words)])
      ((= remaining 0) (join-words words))))

(define (count-words! counts line)
  (for-each (lambda (word) (hashtable-update! counts word add1 0))
            (split-words line)))

(define (rank counts)
  (sort (lambda (a b)
          (let ([count-a (hashtable-ref counts a 0)]
                [count-b (hashtable-ref counts b 0)])
            (if (= count-a count-b) (string<? a b) (> count-a count-b))))
        (vector->list (hashtable-keys counts))))

(define (main size)
  (let ([vocabulary (make-vocabulary (+ 20 (quotient size 20)))]
        [counts (make-hashtable string-hash string=?)])
    (do ([done 0 (+ done 1)]) ((= done size))
      (count-words! counts (make-line vocabulary)))
    (let ([ranked (rank counts)])
      (printf "~a distinct words\n" (length ranked))
      (for-each (lambda (word) (printf "~a ~a\n" (hashtable-ref counts word 0) word))
                (list-head ranked (min 10 (length ranked)))))))

(main (string->number (car (command-line-arguments))))
