import { queriesOf, type Report } from '../../protocol.js';
import { code, element, note, type Child } from '../dom.js';
import { counted, formatDuration, formatNumber, formatShare, formatTime, sumOf } from '../format.js';

interface Judgement {
  tone: 'good' | 'bad' | 'open';
  headline: string;
  advice: Child[];
}

export function verdict(report: Report): Child[] {
  const { shadow, instance, startedAt, now } = report;
  const wrong = sumOf(report.wrongAnswers, ({ count }) => count);
  const { tone, headline, advice } = shadow
    ? judgeShadow(report, shadow.checked, wrong)
    : judgeLive(report, wrong);
  return [
    element(
      'p',
      { class: 'mode' },
      element('b', { class: 'badge' }, shadow ? 'Shadow mode' : 'Live'),
      shadow
        ? ' Resolvers answer every request. This is what the cache would have done.'
        : ' The cache is answering requests.',
    ),
    element(
      'div',
      { class: `judgement is-${tone}` },
      element('h2', {}, headline),
      element('p', {}, ...advice),
    ),
    element('dl', { class: 'figures' }, ...figures(report, wrong)),
    note(
      "These figures are one instance's, not the fleet's: ",
      code(instance),
      `, from ${formatTime(startedAt, now, true)} to ${formatTime(now, now, true)}.`,
    ),
  ];
}

function judgeShadow(report: Report, checked: number, wrong: number): Judgement {
  if (wrong > 0) {
    const headline = `Not ready to switch on: the cache would have given ${counted(wrong, 'wrong answer')}`;
    return { tone: 'bad', headline, advice: ['No caller was affected. ', linkToFixes(report)] };
  }
  const wouldRefuse = sumOf(report.refusals, (row) => row.wouldRefuse);
  if (wouldRefuse > 0) {
    return {
      tone: 'bad',
      headline: `No wrong answer so far, but the guards would have refused ${counted(wouldRefuse, 'request')}`,
      advice: [
        element('a', { href: '#refusals-title' }, 'See why'),
        ', and raise a limit if they are from your own clients.',
      ],
    };
  }
  if (checked === 0) {
    const advice = ['Send traffic to ', code(report.endpoint), ', or try an operation below.'];
    return { tone: 'open', headline: 'Nothing has been checked yet', advice };
  }
  if (report.totals.hits + report.totals.partials === 0) {
    const advice = [
      'An answer can be judged only once a query asks for something that an earlier one fetched.',
    ];
    return { tone: 'open', headline: 'The cache would have answered nothing yet', advice };
  }
  return {
    tone: 'good',
    headline: `No wrong answer in ${counted(checked, 'checked query', 'checked queries')}`,
    advice: [
      'Once this traffic has included each kind of write, remove ',
      code('shadow'),
      ' to switch the cache on.',
    ],
  };
}

function judgeLive(report: Report, wrong: number): Judgement {
  const { totals, verify, endpoint } = report;
  if (wrong > 0) {
    const headline = `The cache has given ${counted(wrong, 'wrong answer')}`;
    return {
      tone: 'bad',
      headline,
      advice: ['Only a sample is checked, so there may be more. ', linkToFixes(report)],
    };
  }
  if (totals.requests === 0) {
    const advice = ['Send traffic to ', code(endpoint), ', or try an operation below.'];
    return { tone: 'open', headline: 'No requests yet', advice };
  }
  const headline = `The cache has answered ${formatNumber(totals.hits)} of ${counted(queriesOf(totals), 'query', 'queries')} with no resolver`;
  return verify > 0
    ? { tone: 'good', headline, advice: ['No check has found a wrong answer.'] }
    : {
        tone: 'open',
        headline,
        advice: ['Its answers are not checked. ', code('verify: 0.01'), ' checks one hit in a hundred.'],
      };
}

function linkToFixes({ wrongAnswers }: Report): HTMLElement {
  return element('a', { href: '#wrong-title' }, `See how to fix ${counted(wrongAnswers.length, 'field')}`);
}

function figures({ shadow, verify, totals, wrongAnswers }: Report, wrong: number): HTMLElement[] {
  const queries = queriesOf(totals);
  const isChecked = shadow !== null || verify > 0 || wrong > 0;
  const checks = shadow
    ? `of ${formatNumber(shadow.checked)} checked`
    : `${formatShare(verify, 1)} of hits are checked`;
  return [
    figure(
      'Hit rate',
      formatShare(totals.hits, queries),
      queries > 0 ? `and ${formatShare(totals.partials, queries)} partial hits` : 'no queries yet',
    ),
    figure(
      shadow ? 'Time it would save' : 'Time saved',
      formatDuration(totals.savedMs),
      `an estimate; resolvers took ${formatDuration(totals.resolverMs)}`,
    ),
    figure(
      'Wrong answers',
      isChecked ? formatNumber(wrong) : '–',
      wrong > 0 ? `in ${counted(wrongAnswers.length, 'field')}` : isChecked ? checks : 'not checked',
    ),
    figure(
      'Requests',
      formatNumber(totals.requests),
      shadow
        ? `${formatNumber(shadow.checked)} checked, sampling ${formatShare(shadow.share, 1)}`
        : `${formatNumber(totals.requests - queries)} were writes or bypassed`,
    ),
    ...(shadow
      ? [figure('Checks dropped', formatNumber(shadow.dropped), 'to spare the server under load')]
      : []),
  ];
}

function figure(name: string, value: string, detail: string): HTMLElement {
  return element(
    'div',
    {},
    element('dt', {}, name),
    element('dd', { class: 'figure' }, value),
    element('dd', { class: 'note' }, detail),
  );
}
