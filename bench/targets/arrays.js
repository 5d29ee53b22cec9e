// The jobs of arrays.bard, with a hand-written heap for the priority queue.
"use strict";

const range = (n) => Array.from({ length: n }, (_, i) => i);

function stack(n) {
  const xs = [];
  for (let i = 0; i < n; i++) xs.push(i);
  let sum = 0;
  while (xs.length > 0) sum += xs.pop();
  return sum;
}

function queue(n) {
  const xs = range(1000);
  let sum = 0;
  for (let i = 0; i < n; i++) {
    xs.push(i);
    sum += xs.shift();
  }
  return sum;
}

function indexing(n) {
  const xs = range(10000);
  for (let pass = 0; pass < n / 10000; pass++)
    for (let i = 1; i < xs.length; i++) xs[i] = (xs[i] + xs[i - 1]) & 65535;
  return xs.at(-1);
}

function walking(n) {
  const xs = range(10000);
  let evens = 0;
  for (let pass = 0; pass < n / 10000; pass++) for (const x of xs) if ((x & 1) === 0) evens++;
  return evens;
}

function heapPush(heap, entry) {
  let place = heap.length;
  while (place > 0 && entry[0] < heap[(place - 1) >> 1][0]) {
    heap[place] = heap[(place - 1) >> 1];
    place = (place - 1) >> 1;
  }
  heap[place] = entry;
}

function heapPop(heap) {
  const least = heap[0];
  const last = heap.pop();
  if (heap.length === 0) return least;
  let place = 0;
  for (let child = 1; child < heap.length; child = 2 * place + 1) {
    if (child + 1 < heap.length && heap[child + 1][0] < heap[child][0]) child++;
    if (last[0] <= heap[child][0]) break;
    heap[place] = heap[child];
    place = child;
  }
  heap[place] = last;
  return least;
}

function dijkstra(n) {
  const side = Math.floor(Math.sqrt(n));
  const cells = side * side;
  const costs = [];
  const best = [];
  const frontier = [];
  for (let i = 0, seed = 1; i < cells; i++, seed = (seed * 48271) % 2147483647) {
    costs.push(1 + (seed % 9));
    best.push(1000000000);
  }
  function reach(cell, distance) {
    const total = distance + costs[cell];
    if (total < best[cell]) {
      best[cell] = total;
      heapPush(frontier, [total, cell]);
    }
  }
  best[0] = 0;
  heapPush(frontier, [0, 0]);
  while (frontier.length > 0) {
    const [distance, cell] = heapPop(frontier);
    if (distance !== best[cell]) continue;
    const column = cell % side;
    if (column > 0) reach(cell - 1, distance);
    if (column < side - 1) reach(cell + 1, distance);
    if (cell >= side) reach(cell - side, distance);
    if (cell < cells - side) reach(cell + side, distance);
  }
  return best.at(-1);
}

const job = { stack, queue, indexing, walking, dijkstra }[process.argv[2]];
console.log(job(Number(process.argv[3])));
