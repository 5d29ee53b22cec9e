;;; The cheapest ways from word to word, a letter at a time: a priority queue, hash tables and text.

(defun invent-words (count)
  (let ((seed 42))
    (flet ((letter ()
             (setf seed (mod (* seed 16807) 2147483647))
             (char "abcdefghij" (mod seed 10))))
      (loop repeat count collect (map-into (make-string 5) #'letter)))))

(defun blank (word place)
  (concatenate 'string (subseq word 0 place) "_" (subseq word (1+ place))))

(defun index-by-blanks (words)
  (let ((index (make-hash-table :test 'equal)))
    (dolist (word words index)
      (dotimes (place 5)
        (push word (gethash (blank word place) index))))))

;; The queue is a skew heap.
(defstruct (heap (:constructor heap (cost word &optional low high))) cost word low high)

(defun meld (a b)
  (cond ((null a) b)
        ((null b) a)
        ((< (heap-cost b) (heap-cost a)) (meld b a))
        (t (heap (heap-cost a) (heap-word a) (meld (heap-high a) b) (heap-low a)))))

;; Dijkstra's search. A step costs the square of the distance between the letters.
(defun explore (index start)
  (let ((costs (make-hash-table :test 'equal))
        (sources (make-hash-table :test 'equal))
        (queue (heap 0 start))
        (farthest start)
        (total 0))
    (setf (gethash start costs) 0)
    (loop while queue
          do (let ((cost (heap-cost queue)) (word (heap-word queue)))
               (setf queue (meld (heap-low queue) (heap-high queue)))
               (unless (> cost (gethash word costs))
                 (dotimes (place 5)
                   (dolist (other (gethash (blank word place) index))
                     (let* ((gap (- (char-code (char word place)) (char-code (char other place))))
                            (through (+ cost (* gap gap)))
                            (known (gethash other costs)))
                       (when (or (not known) (< through known))
                         (setf (gethash other costs) through
                               (gethash other sources) word
                               queue (meld queue (heap through other)))))))
                 (setf farthest word)
                 (incf total cost))))
    (format t "~d~{ ~a~}~%" total (loop for word = farthest then (gethash word sources) while word collect word))))

(let* ((words (invent-words (parse-integer (second sb-ext:*posix-argv*))))
       (index (index-by-blanks words)))
  (dolist (start (subseq words 0 3))
    (explore index start)))
