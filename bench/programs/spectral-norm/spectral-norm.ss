;;; The largest singular value of a matrix by the power method: a small function called from
;;; loops over vectors, mixing integers and floats.

(import (chezscheme))

(define (entry i j)
  (let ([diagonal (+ i j)])
    (/ 1.0 (+ (* diagonal (+ diagonal 1) 0.5) i 1))))

(define (multiply! from to size)
  (do ([i 0 (+ i 1)]) ((= i size))
    (do ([j 0 (+ j 1)]
         [sum 0.0 (+ sum (* (entry i j) (vector-ref from j)))])
        ((= j size) (vector-set! to i sum)))))

(define (multiply-transposed! from to size)
  (do ([i 0 (+ i 1)]) ((= i size))
    (do ([j 0 (+ j 1)]
         [sum 0.0 (+ sum (* (entry j i) (vector-ref from j)))])
        ((= j size) (vector-set! to i sum)))))

(define (dot-product u v size)
  (do ([i 0 (+ i 1)]
       [sum 0.0 (+ sum (* (vector-ref u i) (vector-ref v i)))])
      ((= i size) sum)))

(define (spectral-norm size)
  (let ([u (make-vector size 1.0)]
        [v (make-vector size 0.0)]
        [scratch (make-vector size 0.0)])
    (do ([pass 0 (+ pass 1)]) ((= pass 10))
      (multiply! u scratch size)
      (multiply-transposed! scratch v size)
      (multiply! v scratch size)
      (multiply-transposed! scratch u size))
    (sqrt (/ (dot-product u v size) (dot-product v v size)))))

(printf "~,9f\n" (spectral-norm (string->number (car (command-line-arguments)))))
