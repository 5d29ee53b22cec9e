;;; The digits of pi from a spigot: big integers. What is left to print lies between low / scale
;;; and (low + width) / scale, so a digit is known once both ends agree on it.

(import (chezscheme))

(define (print-digits size)
  (let loop ([printed 0] [term 1] [low 3] [width 1] [scale 1])
    (when (< printed size)
      (let ([digit (quotient low scale)])
        (cond [(= digit (quotient (+ low width) scale))
               (display digit)
               (when (or (= (remainder printed 50) 49) (= printed (- size 1)))
                 (newline))
               (loop (+ printed 1) term (* (- low (* scale digit)) 10) (* width 10) scale)]
              [else
               (let ([odd (+ (* 2 term) 1)])
                 (loop printed
                       (+ term 1)
                       (+ (* low odd) (* width (- term 1)))
                       (* width term)
                       (* scale odd)))])))))

(print-digits (string->number (car (command-line-arguments))))
