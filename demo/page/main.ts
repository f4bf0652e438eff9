import { buildSchema } from 'graphql';
import { byId } from './dom.js';
import { inspect } from './inspect.js';
import { followChanges, openSocket, waitOutLag } from './live.js';
import { Editor } from './panels/editor.js';
import { GuardsPanel, showOutcomes } from './panels/guards.js';
import { addLatency } from './panels/latency.js';
import { RecordsPanel } from './panels/records.js';
import { showResult } from './panels/result.js';
import { askAboutRows, onSql, runSql } from './panels/rows.js';
import { leaveTour, STEPS, startTour } from './panels/tour.js';
import { showWork } from './panels/work.js';
import { onWrite, showChange, showWriteErrors } from './panels/write.js';
import type { Operation } from './operation.js';
import { Runner } from './runner.js';
import { inTurn, showFailure } from './turns.js';

const editor = new Editor(STEPS[0]!.query, {
  onRun: runEditor,
  onEdit(isByVisitor) {
    if (isByVisitor) leaveTour();
    guards.measureSoon();
  },
});
const guards = new GuardsPanel(() => editor.operation(), sendWhole);
const runner = new Runner(openSocket(), () => guards.target());
const { client } = runner;
const records = new RecordsPanel(client);

/** The query whose result is on show. It runs again after each change, which a mutation must not. */
let shownQuery: Operation | undefined;

async function show(operation: Operation): Promise<void> {
  const run = await runner.run(operation);
  shownQuery = run.event?.kind === 'query' ? operation : undefined;
  showResult(run);
  showWork(run);
  addLatency(run);
  await records.refresh();
}

function showAgain(): Promise<void> {
  return shownQuery ? show(shownQuery) : records.refresh();
}

function runEditor(): void {
  inTurn(() => show(editor.operation()));
}

function sendWhole(count: number): void {
  inTurn(async () => {
    const operation = editor.operation();
    showOutcomes(await Promise.all(Array.from({ length: count }, () => runner.sendWhole(operation))));
    await records.refresh();
  });
}

startTour(({ query, startsCold }) => {
  editor.set(query);
  inTurn(async () => {
    if (startsCold) await Promise.all([client.clear(), inspect.clear()]);
    await show({ query });
  });
});
byId('run').onclick = runEditor;
byId('clear-browser').onclick = () => inTurn(() => client.clear().then(() => records.refresh('browser')));
byId('clear-server').onclick = () => inTurn(() => inspect.clear().then(() => records.refresh('server')));

onSql((id, capital) =>
  inTurn(async () => {
    await runSql(id, capital);
    await client.invalidate({ type: 'Country', id });
    await showAgain();
  }),
);

// A mutation that succeeds is shown when its event arrives, here as in every other tab.
onWrite((mutation) =>
  inTurn(async () => {
    const { errors } = await runner.run(mutation);
    showWriteErrors(errors);
    if (errors.length > 0) await records.refresh();
  }),
);
followChanges(client, {
  onChange: (change) =>
    inTurn(async () => {
      // An event names its country, but not the lists that this has joined or left. It may also come before the
      // mutation's answer, and so before the server's cache has heard from Postgres.
      await Promise.all([client.clear(), waitOutLag()]);
      showChange(change, await records.survivors());
      await showAgain();
    }),
  onReconnect: () => inTurn(showAgain),
}).catch(showFailure);

inTurn(async () => {
  editor.setSchema(buildSchema(await inspect.schema()));
  guards.measureSoon();
  await askAboutRows();
  await show(editor.operation());
});
