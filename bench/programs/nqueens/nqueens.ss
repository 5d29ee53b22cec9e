;;; Counts the ways to place queens on a board: backtracking over short sequences.

(import (chezscheme))

;; `placed` holds the columns of the earlier rows, the nearest first.
(define (safe? column placed)
  (let loop ([others placed] [distance 1])
    (or (null? others)
        (let ([other (car others)])
          (and (not (or (= other column)
                        (= other (+ column distance))
                        (= other (- column distance))))
               (loop (cdr others) (+ distance 1)))))))

(define (count-solutions size row placed)
  (if (= row size)
      1
      (let loop ([column 0] [total 0])
        (cond [(= column size) total]
              [(safe? column placed)
               (loop (+ column 1)
                     (+ total (count-solutions size (+ row 1) (cons column placed))))]
              [else (loop (+ column 1) total)]))))

(printf "~a\n" (count-solutions (string->number (car (command-line-arguments))) 0 '()))
