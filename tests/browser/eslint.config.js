import js from '@eslint/js';
import compat from 'eslint-plugin-compat';
import esx from 'eslint-plugin-es-x';
import globals from 'globals';
import { CITIZENS_FILES, OLD_PHONES } from './old-phones.js';

const markupSinks = ['innerHTML', 'outerHTML', 'insertAdjacentHTML'];
const markupRules = markupSinks.map((property) => ({ property, message: 'Text stays text.' }));
/** The plug-in knows a browser's globals, but not what an element is. These are its newer members that tempt most. */
const newMembers = [
  ...['replaceChildren', 'toggleAttribute', 'checkVisibility', 'showModal', 'inert', 'requestSubmit', 'animate'],
  ...['setPointerCapture', 'onpointerdown', 'onpointermove', 'onpointerup', 'roundRect', 'randomUUID'],
];
const es2018 = esx.configs['flat/restrict-to-es2018'];

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: 'error',
      'prefer-const': 'error',
      'no-irregular-whitespace': ['error', { skipStrings: true, skipTemplates: true, skipRegExps: true }],
      'no-restricted-properties': ['error', ...markupRules],
    },
  },
  {
    files: CITIZENS_FILES.map((files) => `${files}.js`),
    plugins: { ...es2018.plugins, compat },
    // The pages test for the first before they use it, and do not rely on the second to end a request.
    settings: {
      targets: OLD_PHONES,
      polyfills: ['navigator.userActivation', 'AbortController'],
      'es-x': { aggressive: true },
    },
    rules: {
      ...es2018.rules,
      'compat/compat': 'error',
      // iOS 12 and Chrome 70 have these from later editions, and iOS lacks look-behind from ES2018.
      'es-x/no-optional-catch-binding': 'off',
      'es-x/no-dynamic-import': 'off',
      'es-x/no-array-prototype-flat': 'off',
      'es-x/no-regexp-lookbehind-assertions': 'error',
      // Without types, an array's `map` cannot be told from an iterator's.
      ...Object.fromEntries(
        ['every', 'filter', 'find', 'flatmap', 'foreach', 'map', 'reduce', 'some'].map((method) => [
          `es-x/no-iterator-prototype-${method}`,
          ['error', { aggressive: false }],
        ]),
      ),
      'no-restricted-properties': [
        'error',
        ...markupRules,
        ...newMembers.map((property) => ({ property, message: 'iOS 12 or Chrome 70 lacks it.' })),
      ],
      'no-restricted-syntax': [
        'error',
        { selector: 'Literal[value=/^pointer(down|move|up|cancel)$/]', message: 'iOS 12 has no pointer events.' },
      ],
    },
  },
  { files: ['tests/**'], languageOptions: { globals: globals.node } },
];
