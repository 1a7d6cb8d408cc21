// The size of the drawing.

const [SMALLEST, LARGEST] = [0.02, 4];
/** Until the user zooms, a wide graph shrinks to fit, but only as far as it stays readable. */
const READABLE = 0.85;

export class Zoom {
  private wish: number | "fit" | "readable" = "readable";
  private scale = 1;

  constructor(
    private readonly frame: HTMLElement,
    private readonly report: (scale: number, isFitted: boolean) => void,
  ) {
    new ResizeObserver(() => this.apply()).observe(frame);
    // A pinch on a touchpad also comes as the wheel with Ctrl.
    const turn = (event: WheelEvent): void => {
      if (event.ctrlKey || event.metaKey) {
        event.preventDefault();
        this.by(2 ** (-event.deltaY / 400), event);
      }
    };
    frame.addEventListener("wheel", turn, { passive: false });
  }

  /** What is at the point, or else in the middle, stays where it is. */
  by(factor: number, point?: { x: number; y: number }): void {
    const [svg, frame] = [this.frame.querySelector("svg"), this.frame.getBoundingClientRect()];
    if (svg) {
      const { x, y } = point ?? { x: frame.x + frame.width / 2, y: frame.y + frame.height / 2 };
      const before = svg.getBoundingClientRect();
      this.wish = Math.min(Math.max(this.scale * factor, SMALLEST), LARGEST);
      this.apply();
      const after = svg.getBoundingClientRect();
      const growth = after.width / before.width;
      this.frame.scrollBy(after.x + (x - before.x) * growth - x, after.y + (y - before.y) * growth - y);
    }
  }

  reset(): void {
    this.by(1 / this.scale);
  }

  toggleFit(): void {
    this.wish = this.wish === "fit" ? "readable" : "fit";
    this.apply();
  }

  apply(): void {
    const svg = this.frame.querySelector("svg");
    if (svg) {
      const { width, height } = svg.viewBox.baseVal;
      const across = Math.min(this.frame.clientWidth / width, 1);
      const fitting = { fit: Math.min(across, this.frame.clientHeight / height), readable: Math.max(across, READABLE) };
      this.scale = typeof this.wish === "number" ? this.wish : fitting[this.wish];
      svg.style.width = `${Math.floor(width * this.scale)}px`;
      svg.style.height = `${Math.floor(height * this.scale)}px`;
    }
    this.report(this.scale, this.wish === "fit");
  }
}
