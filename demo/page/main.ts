import { buildSchema } from 'graphql';
import { backstage } from './backstage.js';
import { byId, reveal } from './dom.js';
import { followChanges, openSocket, waitOutLag } from './live.js';
import type { Operation } from './operation.js';
import { Editor } from './panels/editor.js';
import { GuardsPanel } from './panels/guards.js';
import { addLatency } from './panels/latency.js';
import { RecordsPanel } from './panels/records.js';
import { showResult } from './panels/result.js';
import { askAboutRows, onSql, runSql } from './panels/rows.js';
import { markStep, STEPS, startTour, type Step } from './panels/tour.js';
import { showWork } from './panels/work.js';
import { offerCountries, onWrite, showChange, showWriteErrors } from './panels/write.js';
import { Runner } from './runner.js';
import { inTurn, showFailure } from './turns.js';

const editor = new Editor(STEPS[0]!.query, { onRun: runEditor, onEdit: () => guards.measureSoon() });
const guards = new GuardsPanel(() => editor.operation(), sendWhole);
const runner = new Runner(openSocket(), () => guards.target());
const { client } = runner;
const records = new RecordsPanel(client);

/** The query whose result is on show. It runs again after each change, which a mutation must not. */
let shownQuery: Operation | undefined;

async function show(operation: Operation, step?: Step): Promise<void> {
  const run = await runner.run(operation);
  shownQuery = run.event?.kind === 'query' ? operation : undefined;
  const counts = showResult(run);
  markStep(run.data ? step : undefined);
  showWork(run);
  if (counts && run.event) addLatency(run.event.durationMs, counts);
  await records.refresh();
}

function showAgain(): Promise<void> {
  return shownQuery ? show(shownQuery) : records.refresh();
}

function runEditor(): void {
  inTurn(async () => {
    await show(editor.operation());
    reveal('result-card');
  });
}

function sendWhole(count: number): void {
  inTurn(async () => {
    await guards.sendWhole(count);
    await records.refresh();
    reveal('guard-verdict');
  });
}

// Each step sets its own scene, so that its caption holds whatever was done before.
startTour((step, earlier) =>
  inTurn(async () => {
    editor.set(step.query);
    guards.reset();
    await Promise.all([client.clear(), backstage.clear()]);
    for (const { query } of earlier) await client.request(query);
    if (earlier.length > 0) await records.refresh();
    await show({ query: step.query }, step);
    reveal('result-card');
  }),
);
byId('run').onclick = runEditor;
byId('clear-browser').onclick = () => inTurn(() => client.clear().then(() => records.refresh('browser')));
byId('clear-server').onclick = () => inTurn(() => backstage.clear().then(() => records.refresh('server')));

onSql((id, capital) =>
  inTurn(async () => {
    await runSql(id, capital);
    await client.invalidate({ type: 'Country', id });
    await showAgain();
    reveal('answers');
  }),
);

// A mutation that succeeds is shown when its event arrives, here as in every other tab.
onWrite((mutation) =>
  inTurn(async () => {
    const { errors } = await runner.run(await mutation());
    showWriteErrors(errors);
    await (errors.length > 0 ? records.refresh() : offerCountries());
    reveal('change');
  }),
);
followChanges(client, {
  onChange: (change) =>
    inTurn(async () => {
      // An event names its country, but not the lists that this has joined or left. It may also come before the
      // mutation's answer, and so before the server's cache has heard from Postgres.
      await Promise.all([client.clear(), waitOutLag(), offerCountries()]);
      showChange(change, await records.survivors());
      await showAgain();
    }),
  onReconnect: () => inTurn(showAgain),
}).catch(showFailure);

inTurn(async () => {
  editor.setSchema(buildSchema(await backstage.schema()));
  guards.measureSoon();
  await Promise.all([askAboutRows(), offerCountries()]);
  await show(editor.operation());
});
