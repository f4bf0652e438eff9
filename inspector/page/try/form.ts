import type { InspectorConnection } from '../../client/index.js';
import { byId } from '../dom.js';
import { showFailure, showOutcome } from './outcome.js';
import { readForm } from './read-form.js';
import { send } from './send.js';

export function enableTrying(inspector: InspectorConnection, endpoint: () => Promise<string>): void {
  const form = byId<HTMLFormElement>('operation');
  const outcome = byId('outcome');
  form.onkeydown = (event) => {
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    if (!event.repeat) form.requestSubmit();
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    // A second press must not run a mutation twice. Disabling the button would take the focus from it.
    if (outcome.ariaBusy === 'true') return;
    outcome.ariaBusy = 'true';
    byId('outcome-title').textContent = 'Running…';
    try {
      const operation = readForm();
      showOutcome(await send(inspector, await endpoint(), operation));
    } catch (error) {
      showFailure(error);
    }
    outcome.ariaBusy = 'false';
    // On a phone the outcome is under the form.
    outcome.scrollIntoView({ block: 'nearest' });
  };
}
