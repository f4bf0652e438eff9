export { installSql, uninstallSql, type InstallOptions } from './outbox/install.js';
export { postgresSource, type PostgresOptions, type PostgresSource } from './source.js';
