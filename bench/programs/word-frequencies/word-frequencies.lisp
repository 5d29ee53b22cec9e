;;; Makes up lines of text, splits them, and ranks the words by frequency: text, hash tables and
;;; sorting.

;; The Park-Miller generator, so that every language draws the same numbers.
(defvar *seed* 42)

(defun draw (bound)
  (setf *seed* (rem (* *seed* 16807) 2147483647))
  (rem *seed* bound))

(defun join-words (words)
  (apply #'concatenate 'string (rest (loop for word in words collect " " collect word))))

(defun split-words (line)
  (loop with start = 0
        for i from 0 to (length line)
        when (or (= i (length line)) (char= (schar line i) #\Space))
          collect (subseq line start i)
          and do (setf start (1+ i))))

(defun make-word ()
  (map-into (make-string (+ 2 (draw 8)))
            (lambda () (char "abcdefghijklmnopqrstuvwxyz" (draw 26)))))

(defun make-vocabulary (size)
  (map-into (make-array size) #'make-word))

;; Drawing twice makes the early words the common ones.
(defun make-line (vocabulary)
  (join-words (loop repeat 12
                    collect (svref vocabulary (draw (1+ (draw (length vocabulary))))))))

(defun count-words (counts line)
  (dolist (word (split-words line))
    (incf (gethash word counts 0))))

(defun rank (counts)
  (sort (loop for word being the hash-keys of counts collect word)
        (lambda (a b)
          (let ((count-a (gethash a counts))
                (count-b (gethash b counts)))
            (if (= count-a count-b) (string< a b) (> count-a count-b))))))

(defun main (size)
  (let ((vocabulary (make-vocabulary (+ 20 (floor size 20))))
        (counts (make-hash-table :test #'equal)))
    (loop repeat size
          do (count-words counts (make-line vocabulary)))
    (let ((ranked (rank counts)))
      (format t "~d distinct words~%" (length ranked))
      (loop for word in ranked
            repeat 10
            do (format t "~d ~a~%" (gethash word counts) word)))))

(main (parse-integer (second sb-ext:*posix-argv*)))
