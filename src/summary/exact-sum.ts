/** A sum with no rounding until it is read, so the order of its terms cannot matter (Shewchuk 1997). */
export class ExactSum {
  /** They do not overlap, and rise in size. */
  private readonly parts: number[] = [];
  private overflow = 0;

  add(term: number): void {
    const { parts } = this;
    let x = term;
    let length = 0;
    for (const y of parts) {
      const high = x + y;
      const low = Math.abs(x) < Math.abs(y) ? x - (high - y) : y - (high - x);
      if (low !== 0 && Number.isFinite(high)) parts[length++] = low;
      x = high;
    }
    parts.length = length;
    if (Number.isFinite(x)) parts.push(x);
    else this.overflow += x;
  }

  /** Exact for a power of two, but for parts that underflow. */
  multiply(factor: number): void {
    for (const part of this.parts.splice(0)) this.add(part * factor);
  }

  /** Numbers with the same exact sum, no more of them than were added. */
  get terms(): number[] {
    return this.overflow === 0 ? [...this.parts] : [...this.parts, this.overflow];
  }

  /** Correctly rounded. */
  get value(): number {
    const { parts } = this;
    let [high, low, next] = [0, 0, parts.length - 1];
    for (; next >= 0 && low === 0; next--) {
      const sum = high + parts[next];
      [high, low] = [sum, parts[next] - (sum - high)];
    }
    // What is left can only break a tie.
    const tied = next >= 0 && low < 0 === parts[next] < 0 && high + 2 * low - high === 2 * low;
    return (tied ? high + 2 * low : high) + this.overflow;
  }
}
