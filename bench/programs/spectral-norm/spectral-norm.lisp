;;; The largest singular value of a matrix by the power method: a small function called from
;;; loops over vectors, mixing integers and floats.

(defun entry (i j)
  (let ((diagonal (+ i j)))
    (/ 1d0 (+ (* diagonal (1+ diagonal) 0.5d0) i 1))))

(defun multiply (from to size)
  (dotimes (i size)
    (setf (svref to i)
          (loop for j below size
                sum (* (entry i j) (svref from j))))))

(defun multiply-transposed (from to size)
  (dotimes (i size)
    (setf (svref to i)
          (loop for j below size
                sum (* (entry j i) (svref from j))))))

(defun dot-product (u v size)
  (loop for i below size
        sum (* (svref u i) (svref v i))))

(defun spectral-norm (size)
  (let ((u (make-array size :initial-element 1d0))
        (v (make-array size :initial-element 0d0))
        (scratch (make-array size :initial-element 0d0)))
    (loop repeat 10
          do (multiply u scratch size)
             (multiply-transposed scratch v size)
             (multiply v scratch size)
             (multiply-transposed scratch u size))
    (sqrt (/ (dot-product u v size) (dot-product v v size)))))

(format t "~,9f~%" (spectral-norm (parse-integer (second sb-ext:*posix-argv*))))
