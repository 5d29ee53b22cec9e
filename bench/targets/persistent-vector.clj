;;; Times operations on a persistent vector, given its size and the number of rounds.
;;; Prints a line for each: its name, a checksum, and the least time in seconds.

(def ^:const size (Long/parseLong (first *command-line-args*)))
(def rounds (Long/parseLong (second *command-line-args*)))

;; The stride is a prime, so stepping by it visits every index once, in a scattered order.
(defn next-index ^long [^long index]
  (let [next (+ index 7919)]
    (if (< next size) next (- next size))))

(defn fill []
  (loop [i 0 xs []]
    (if (< i size) (recur (inc i) (conj xs i)) xs)))

(defn get-all [xs]
  (loop [i 0 index 0 total 0]
    (if (< i size) (recur (inc i) (next-index index) (+ total (long (nth xs index)))) total)))

(defn put-all [xs]
  (loop [i 0 index 0 xs xs]
    (if (< i size) (recur (inc i) (next-index index) (assoc xs index i)) xs)))

(defn report [name operation]
  (let [timed (fn [_round]
                (let [start (System/nanoTime) checksum (operation)]
                  [checksum (/ (- (System/nanoTime) start) 1e9)]))]
    (apply println name (apply min-key second (mapv timed (range rounds))))))

(def full (fill))
(report "add-last" #(count (fill)))
(report "get" #(get-all full))
(report "put" #(peek (put-all full)))
(report "reduce" #(reduce + 0 full))
(report "map" #(peek (mapv inc full)))
