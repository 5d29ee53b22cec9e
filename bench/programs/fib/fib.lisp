;;; Doubly recursive Fibonacci: calls and small integers.

(defun fib (n)
  (if (< n 2)
      n
      (+ (fib (- n 1)) (fib (- n 2)))))

(format t "~d~%" (fib (parse-integer (second sb-ext:*posix-argv*))))
