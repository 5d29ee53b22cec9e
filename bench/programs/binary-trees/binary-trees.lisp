;;; Builds and drops many trees while a large one stays alive: the allocator and the collector.

(defun make-tree (depth)
  (if (= depth 0)
      (cons nil nil)
      (cons (make-tree (1- depth)) (make-tree (1- depth)))))

(defun count-nodes (tree)
  (if (car tree)
      (+ 1 (count-nodes (car tree)) (count-nodes (cdr tree)))
      1))

(defun churn (trees depth)
  (loop repeat trees
        sum (count-nodes (make-tree depth))))

(defun main (size)
  (format t "stretch tree: ~d~%" (count-nodes (make-tree (1+ size))))
  (let ((long-lived (make-tree size)))
    (loop for depth from 4 to size by 2
          for trees = (expt 2 (+ (- size depth) 4))
          do (format t "~d trees of depth ~d: ~d~%" trees depth (churn trees depth)))
    (format t "long-lived tree: ~d~%" (count-nodes long-lived))))

(main (parse-integer (second sb-ext:*posix-argv*)))
