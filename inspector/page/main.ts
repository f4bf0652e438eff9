import { PATHS } from '../protocol.js';

const report: unknown = await (await fetch(PATHS.report)).json();
document.querySelector('pre')!.textContent = JSON.stringify(report, null, 2);
