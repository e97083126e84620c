import { CITIZENS_FILES, OLD_PHONES } from './old-phones.js';

/** An old phone passes over these, and the page works as well. */
const HARMLESS = [
  ...['css-resize', 'css-touch-action', 'pointer', 'css3-cursors-grab'],
  ...['css-focus-visible', 'css-paged-media', 'prefers-reduced-motion'],
];

export default {
  plugins: ['stylelint-no-unsupported-browser-features'],
  rules: {},
  overrides: [
    {
      files: CITIZENS_FILES.map((files) => `../../${files}.css`),
      rules: {
        'plugin/no-unsupported-browser-features': [
          true,
          // The plug-in takes `minmax()` for `max()`, so the next rule looks for those functions instead.
          { browsers: OLD_PHONES, ignorePartialSupport: true, ignore: [...HARMLESS, 'css-math-functions'] },
        ],
        'function-disallowed-list': ['min', 'max', 'clamp', 'color-mix'],
        // The plug-in does not know these.
        'property-disallowed-list': [/^inset/, /-(block|inline)(-|$)/, 'aspect-ratio', 'translate', 'rotate', 'scale'],
        'selector-pseudo-class-disallowed-list': ['is', 'where'],
      },
    },
  ],
};
