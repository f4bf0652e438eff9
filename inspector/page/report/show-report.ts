import type { Report } from '../../protocol.js';
import { announce, byId, type Child } from '../dom.js';
import { patch } from '../patch.js';
import { invalidations } from './invalidations.js';
import { lostHits } from './lost-hits.js';
import { operations } from './operations.js';
import { plot } from './plot.js';
import { refusals } from './refusals.js';
import { verdict } from './verdict.js';
import { wrongAnswers } from './wrong-answers.js';

/** By the id of the element that each fills. */
const SECTIONS: Record<string, (report: Report) => Child[]> = {
  verdict,
  plot,
  operations,
  wrong: wrongAnswers,
  invalidations,
  lost: lostHits,
  refusals,
  endpoint: ({ endpoint }) => [endpoint],
};

export function showReport(report: Report, previous: Report | undefined): void {
  for (const [id, draw] of Object.entries(SECTIONS)) patch(byId(id), draw(report));
  if (previous && previous.instance !== report.instance) {
    announce(
      'moved',
      'Another instance has answered since this page was opened, with figures of its own. Either the server has ' +
        "restarted, or several instances share this address: then open the inspector at one instance's own.",
    );
  }
}
