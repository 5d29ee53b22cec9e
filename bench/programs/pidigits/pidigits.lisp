;;; The digits of pi from a spigot: big integers. What is left to print lies between low / scale
;;; and (low + width) / scale, so a digit is known once both ends agree on it.

(defun print-digits (size)
  (let ((printed 0) (term 1) (low 3) (width 1) (scale 1))
    (loop while (< printed size)
          do (let ((digit (truncate low scale)))
               (cond ((= digit (truncate (+ low width) scale))
                      (write-char (digit-char digit))
                      (incf printed)
                      (when (or (zerop (rem printed 50)) (= printed size))
                        (terpri))
                      (setf low (* (- low (* scale digit)) 10)
                            width (* width 10)))
                     (t
                      (let ((odd (1+ (* 2 term))))
                        (setf low (+ (* low odd) (* width (1- term)))
                              width (* width term)
                              scale (* scale odd))
                        (incf term))))))))

(print-digits (parse-integer (second sb-ext:*posix-argv*)))
