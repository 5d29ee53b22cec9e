;;; Times operations on a persistent vector, given its size and the number of rounds.
;;; Prints a line for each: its name, a checksum, and the least processor time in seconds.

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

;; The processor time of all threads, the collector's included. Java's own figure is too coarse.
;; Yielding makes Linux bring this thread's count up to date.
(defn nanoseconds []
  (Thread/yield)
  (reduce + (for [task (.listFiles (java.io.File. "/proc/self/task"))]
              (try (Long/parseLong (re-find #"\d+" (java.nio.file.Files/readString
                                                    (.toPath (java.io.File. task "schedstat")))))
                   (catch java.io.IOException _ended 0)))))

(defn report [name operation]
  (let [timed (fn [_round]
                (let [start (nanoseconds) checksum (operation)]
                  [checksum (/ (- (nanoseconds) start) 1e9)]))]
    (apply println name (apply min-key second (mapv timed (range rounds))))))

(def full (fill))
(report "add-last" #(count (fill)))
(report "get" #(get-all full))
(report "put" #(peek (put-all full)))
(report "reduce" #(reduce + 0 full))
(report "map" #(peek (mapv inc full)))
