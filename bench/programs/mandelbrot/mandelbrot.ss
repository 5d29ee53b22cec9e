;;; Sums the escape times over a grid on the Mandelbrot set: a tight loop of float arithmetic.

(import (chezscheme))

(define (escape-time real imaginary limit)
  (let loop ([steps 0] [x 0.0] [y 0.0])
    (let ([x-squared (* x x)]
          [y-squared (* y y)])
      (if (or (= steps limit) (> (+ x-squared y-squared) 4.0))
          steps
          (loop (+ steps 1)
                (+ (- x-squared y-squared) real)
                (+ (* 2.0 x y) imaginary))))))

(define (sum-row imaginary size)
  (do ([column 0 (+ column 1)]
       [total 0 (+ total (escape-time (- (/ (* 2.0 column) size) 1.5) imaginary 100))])
      ((= column size) total)))

(define (sum-grid size)
  (do ([row 0 (+ row 1)]
       [total 0 (+ total (sum-row (- (/ (* 2.0 row) size) 1.0) size))])
      ((= row size) total)))

(printf "~a\n" (sum-grid (string->number (car (command-line-arguments)))))
