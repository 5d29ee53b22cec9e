;;; Makes and calls closures in four common ways: composition, captured mutable state, arguments
;;; to map, filter and reduce, and continuations.

(import (chezscheme))

(define (make-scaler factor offset)
  (lambda (x) (remainder (+ (* x factor) offset) 10007)))

(define (chain before after)
  (lambda (x) (after (before x))))

(define (make-pipeline stages offset)
  (if (= stages 1)
      (make-scaler 2 offset)
      (chain (make-scaler stages offset) (make-pipeline (- stages 1) offset))))

(define (make-accumulator total)
  (lambda (amount)
    (set! total (remainder (+ total amount) 1000003))
    total))

(define (sum-down n continuation)
  (if (= n 0)
      (continuation 0)
      (sum-down (- n 1) (lambda (sum) (continuation (+ sum n))))))

(define (play turn checksum numbers)
  (let* ([pipeline (make-pipeline 4 turn)]
         [accumulate! (make-accumulator checksum)]
         [divisor (+ 2 (remainder turn 3))]
         [kept (filter (lambda (x) (> (remainder x divisor) 0)) (map pipeline numbers))])
    (for-each accumulate! kept)
    (accumulate! (fold-left (lambda (sum x) (+ sum (* x divisor))) 0 kept))
    (sum-down 10 accumulate!)))

(let ([size (string->number (car (command-line-arguments)))]
      [numbers (map add1 (iota 16))])
  (do ([turn 0 (+ turn 1)]
       [checksum 0 (play turn checksum numbers)])
      ((= turn size) (printf "~a\n" checksum))))
