// Work that cannot pause, such as a sweep, gets a little time to end by itself, and is then ended from outside.

const GRACE_MILLISECONDS = 2000;
const LOOK_MILLISECONDS = 100;

/** Lets timers, signals and a page's events through while this thread is kept busy. */
export function breathe(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, 0));
}

/** For a loop of many short steps: a function that breathes only if it has not done so of late. */
export function breatheAtTimes(): () => Promise<void> {
  let latest = Date.now();
  return async () => {
    if (Date.now() < latest + LOOK_MILLISECONDS) return;
    await breathe();
    latest = Date.now();
  };
}

/** Waits for `work`, and calls `interrupt` if it goes on for long after `isDue` has become true. */
export async function withinGrace<Value>(
  work: Promise<Value>,
  isDue: () => boolean,
  interrupt: () => void,
): Promise<Value> {
  let due = Infinity;
  const timer = setInterval(() => {
    if (isDue()) due = Math.min(due, Date.now());
    if (Date.now() > due + GRACE_MILLISECONDS) interrupt();
  }, LOOK_MILLISECONDS);
  try {
    return await work;
  } finally {
    clearInterval(timer);
  }
}
