// The oldest browsers that citizens' pages run on, and the files that those pages load. Both linters read this.

export const OLD_PHONES = ['ios_saf 12.0-12.1', 'chrome 70'];

/** Without the file extension. */
export const CITIZENS_FILES = [
  'crates/caller/pages/*',
  'crates/registration/pages/*',
  'crates/server/pages/{common,dom,map,map-*,ruby,shelf}',
];
