/** Lets other work run between the steps of one query, once they have taken long. */
export interface Pacer {
  readonly isDue: boolean;
  pause(): Promise<void>;
}
