import { byId, element } from '../dom.js';

export interface Step {
  title: string;
  caption: string;
  query: string;
}

/** A caption tells what its query does after those before it, from empty caches. */
export const STEPS: Step[] = [
  {
    title: 'Start cold',
    caption: 'Clear both caches, so resolvers do it all.',
    query: `{
  language(id: "de") {
    name
    countries {
      name
    }
  }
}`,
  },
  {
    title: 'Ask for more',
    caption: 'One more field, and only that is fetched.',
    query: `{
  language(id: "de") {
    name
    countries {
      name
      capital
    }
  }
}`,
  },
  {
    title: 'Ask another way',
    caption: 'A query never seen, and no request at all.',
    query: `{
  german: language(id: "de") {
    countries {
      ...Seat
    }
  }
}

fragment Seat on Country {
  city: capital
}`,
  },
  {
    title: 'Take another path',
    caption: 'The server knows Switzerland from the list.',
    query: `{
  language(id: "de") {
    countries {
      name
      capital
    }
  }
  country(id: "CH") {
    name
    capital
    currencies
  }
}`,
  },
];

export function startTour(onPick: (step: Step, earlier: Step[]) => void): void {
  for (const [index, step] of STEPS.entries()) {
    const button = element('button', {}, element('b', {}, step.title), element('span', {}, step.caption));
    button.onclick = () => onPick(step, STEPS.slice(0, index));
    byId('tour').append(element('li', {}, button));
  }
}

/** Marks the step whose result is on show. Any other result has no step, since no caption describes it. */
export function markStep(step: Step | undefined): void {
  for (const [index, button] of byId('tour').querySelectorAll('button').entries())
    button.ariaCurrent = STEPS[index] === step ? 'step' : null;
}
