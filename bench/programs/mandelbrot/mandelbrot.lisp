;;; Sums the escape times over a grid on the Mandelbrot set: a tight loop of float arithmetic.

(defun escape-time (real imaginary limit)
  (let ((x 0d0) (y 0d0))
    (dotimes (steps limit limit)
      (let ((x-squared (* x x))
            (y-squared (* y y)))
        (when (> (+ x-squared y-squared) 4d0)
          (return steps))
        (psetf x (+ (- x-squared y-squared) real)
               y (+ (* 2d0 x y) imaginary))))))

(defun sum-row (imaginary size)
  (loop for column below size
        sum (escape-time (- (/ (* 2d0 column) size) 1.5d0) imaginary 100)))

(defun sum-grid (size)
  (loop for row below size
        sum (sum-row (- (/ (* 2d0 row) size) 1d0) size)))

(format t "~d~%" (sum-grid (parse-integer (second sb-ext:*posix-argv*))))
