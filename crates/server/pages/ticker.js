// A worker that counts seconds. A hidden tab's own timers run once a minute, and a worker's do not slow down.
setInterval(() => postMessage('tick'), 1000);
