export { RealNetwork } from './real-network.js';
export { simulate, type Counts } from './simulate.js';
export { simulateProcesses } from './processes/simulate-processes.js';
