// The screens that the citizen has come through, so that Back goes one step back: the page's button and the phone's.
// The browser's history holds only numbered entries. It cannot be rewritten when a call starts, and this list can.

export const steps = {
  /** The ids of the screens, oldest first. */
  trail: ['start'],
  onChange: () => {},
};

let historyEntry = history.state ? history.state.entry : 0;

export function currentStep() {
  return steps.trail[steps.trail.length - 1];
}

/** Gives the phone's Back something to take other than the page itself. */
export function addHistoryEntry() {
  historyEntry += 1;
  history.pushState({ entry: historyEntry }, '');
}

/** @param {string} step */
export function goTo(step) {
  steps.trail.push(step);
  addHistoryEntry();
  steps.onChange();
}

/** Takes a screen off the trail if it is the last one. @param {string} step */
export function leaveStep(step) {
  if (currentStep() === step) steps.trail.pop();
}

/** @param {() => boolean} goBack Goes one step back, and says whether the page is to stay open. */
export function listenToBack(goBack) {
  addEventListener('popstate', ({ state }) => {
    const before = historyEntry;
    historyEntry = state ? state.entry : 0;
    if (historyEntry >= before) return;
    // On the first screen, the entries that the page's own button has left behind are passed over.
    if (!goBack()) history.back();
    else if (!historyEntry) addHistoryEntry();
  });
}
