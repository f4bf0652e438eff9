export interface Operation {
  query: string;
  variables?: Record<string, unknown>;
}
