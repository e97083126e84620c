// Keeps a form from being sent again while its answer is on the way. A second login would be refused, since a code
// works once, and a second approval would be told that the application is gone.

/** After this long the first sending may have been lost or stopped, and the button works again. */
const WAIT_MILLIS = 5000;

let sentAt = -Infinity;

addEventListener('submit', (event) => {
  if (performance.now() - sentAt < WAIT_MILLIS) event.preventDefault();
  else sentAt = performance.now();
});
// Back can bring the page up again just as it was left.
addEventListener('pageshow', () => (sentAt = -Infinity));
