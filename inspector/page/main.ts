import { connectInspector } from '../client/index.js';
import type { Report } from '../protocol.js';
import { enableCopying } from './copy.js';
import { announce } from './dom.js';
import { formatTime } from './format.js';
import { poll } from './poll.js';
import { showReport } from './report/show-report.js';
import { enableTrying } from './try/form.js';

const inspector = connectInspector(new URL('.', location.href));
let shown: Report | undefined;

async function refresh(): Promise<void> {
  try {
    const report = await inspector.report();
    showReport(report, shown);
    shown = report;
    announce('failure', undefined);
  } catch (error) {
    const age = shown ? ` The figures below are from ${formatTime(shown.now, shown.now, true)}.` : '';
    announce('failure', `${(error as Error).message}${age}`);
  }
}

enableCopying();
enableTrying(inspector, async () => (shown ?? (await inspector.report())).endpoint);
poll(refresh);
