import { byId } from './dom.js';

const NOTICE_MS = 4000;

/** One listener serves every fix's button, since refreshes add and remove them. */
export function enableCopying(): void {
  let timer: number | undefined;
  document.addEventListener('click', async ({ target }) => {
    const setting = (target as Element).closest('.copy')?.parentElement?.querySelector('pre');
    if (!setting) return;
    byId('notice').textContent = await copy(setting);
    clearTimeout(timer);
    timer = window.setTimeout(() => (byId('notice').textContent = ''), NOTICE_MS);
  });
}

async function copy(setting: HTMLElement): Promise<string> {
  try {
    await navigator.clipboard.writeText(setting.textContent);
    return 'Copied. Paste it into the options.';
  } catch {
    // A page that is served over plain HTTP has no clipboard.
    getSelection()?.selectAllChildren(setting);
    return 'Selected. Copy it with Ctrl+C, or ⌘C.';
  }
}
