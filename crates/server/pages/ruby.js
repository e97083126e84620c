// Ruby as the standard marks it (§5.8), and as people type it: {漢字|かんじ}.
import { el } from './dom.js';

const MARKED_RUBY = /\uFFF9([^\uFFF9-\uFFFB]*)\uFFFA([^\uFFF9-\uFFFB]*)\uFFFB/g;
const STRAY_MARKS = /[\uFFF9-\uFFFB]/g;

/** @param {string} typed */
export function withRuby(typed) {
  return typed.replace(/\{([^{|}]+)\|([^{}]+)\}/g, '\uFFF9$1\uFFFA$2\uFFFB');
}

/** @param {string} marked */
export function withoutRuby(marked) {
  return marked.replace(MARKED_RUBY, '$1').replace(STRAY_MARKS, '');
}

/** The readings are hidden from screen readers, which would say each word twice. @param {string} marked */
export function rubySpan(marked) {
  const parts = marked.split(MARKED_RUBY).map((part, index, all) => {
    if (index % 3 === 0) return part.replace(STRAY_MARKS, '');
    return index % 3 === 1 && el('ruby', {}, part, el('rt', { 'aria-hidden': 'true' }, all[index + 1]));
  });
  return el('span', {}, ...parts);
}
