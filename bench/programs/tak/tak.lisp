;;; Takeuchi's function: nested calls and tail calls with three arguments.

(defun tak (x y z)
  (if (< y x)
      (tak (tak (1- x) y z)
           (tak (1- y) z x)
           (tak (1- z) x y))
      z))

(let ((size (parse-integer (second sb-ext:*posix-argv*))))
  (format t "~d~%" (tak (* 3 size) (* 2 size) size)))
