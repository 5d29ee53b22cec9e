;;; Fills a persistent map, several times over. Prints its size, and the least time in seconds.

(def size (Long/parseLong (first *command-line-args*)))

(defn fill []
  (loop [i 0 table {}]
    (if (< i size) (recur (inc i) (assoc table i i)) table)))

(defn timed-fill [_round]
  (let [start (System/nanoTime)
        filled (count (fill))]
    [filled (/ (- (System/nanoTime) start) 1e9)]))

(apply println (first (sort-by second (mapv timed-fill (range 8)))))
