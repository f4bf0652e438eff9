export { createInspector, type Inspector, type InspectorOptions } from './server/create-inspector.js';
