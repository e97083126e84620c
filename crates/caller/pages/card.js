// The card to show to a passer-by, and the other ways to get help.
import { given, say, sayPlainly } from './catalogue.js';
import { choice } from './chooser.js';
import { byId, el, redraw } from './dom.js';
import { whereabouts } from './position.js';

function plea() {
  const { kind, place, memo } = choice.read();
  const spot = place ?? whereabouts.fixes[0];
  const name = place?.name === '__HOME__' ? given.homeAddress : place ? place.name : given.card['card.here'];
  const facts = { place: name, coordinates: spot && `${spot.latitude.toFixed(5)}, ${spot.longitude.toFixed(5)}`, memo };
  return {
    need: given.card[`card.${kind.replace('_other', '')}`],
    facts: Object.entries(facts).filter(([, value]) => value),
  };
}

/**
 * @param {string[]} reasons The keys of what went wrong. Without any, the citizen has asked for the card.
 * @param {import('./feed.js').CallView | null} view
 */
export function showCard(reasons, view) {
  const hasFailed = reasons.length > 0;
  redraw(byId('card-title'), hasFailed, () => [say(hasFailed ? 'failed.title' : 'card.show')]);
  redraw(byId('card-reason'), reasons, () =>
    [...reasons, ...(hasFailed ? ['card.show'] : [])].flatMap((key) => [say(key), ' ']),
  );
  redraw(byId('card-help'), null, () => [say('failed.instead')]);
  const { need, facts } = plea();
  const language = document.documentElement.lang;
  redraw(byId('plea'), [need, facts], () => [
    el('strong', {}, given.card['card.please']),
    language !== 'ja' && el('p', { lang: language }, say('card.please')),
    need && el('b', {}, need),
    el('dl', {}, ...facts.flatMap(([key, value]) => [el('dt', {}, given.card[`card.${key}`]), el('dd', {}, value)])),
  ]);
  const tried = view?.centreName ? { name: view.centreName, tel: view.centreTel, fax: view.centreFax } : null;
  const centres = [tried, given.homeCentre?.name === tried?.name ? null : given.homeCentre];
  redraw(byId('contacts'), centres, () =>
    centres.map(
      (centre) =>
        centre &&
        el(
          'li',
          {},
          `${centre.name} ${sayPlainly('card.tel')} `,
          el('a', { href: `tel:${centre.tel}` }, centre.tel),
          centre.fax && ` ${sayPlainly('card.fax')} ${centre.fax}`,
        ),
    ),
  );
}
