/** Runs asynchronous jobs one after another, whether or not they fail. */
export class Queue {
  private tail: Promise<unknown> = Promise.resolve();

  run<T>(job: () => Promise<T>): Promise<T> {
    const result = this.tail.then(job);
    // The tail drops the result, which may be a whole frame.
    this.tail = result.then(
      () => undefined,
      () => undefined,
    );
    return result;
  }
}
