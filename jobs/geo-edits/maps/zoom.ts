import { MAP_HEIGHT, MAP_WIDTH } from './picture.ts';

const MAX_SCALE = 24;
const WHEEL_PIXELS_TO_DOUBLE = 300;
/** A pointer that moves further than this many pixels drags, and does not click. */
const CLICK_PIXELS = 4;

/** Zooms an SVG map by wheel, pinch and double click, and moves it by dragging. */
export class Zoom {
  /** Whether the latest press of a pointer moved the map. */
  hasDragged = false;
  private scale = 1;
  private centre = { x: MAP_WIDTH / 2, y: MAP_HEIGHT / 2 };
  private readonly pointers = new Map<number, PointerEvent>();

  constructor(private readonly svg: SVGSVGElement) {
    svg.addEventListener('wheel', (event) => {
      event.preventDefault();
      this.zoomBy(2 ** (-event.deltaY / WHEEL_PIXELS_TO_DOUBLE), this.pointOf(event));
    });
    svg.addEventListener('dblclick', (event) => this.zoomBy(2, this.pointOf(event)));
    svg.addEventListener('pointerdown', (event) => {
      this.hasDragged = false;
      this.pointers.set(event.pointerId, event);
    });
    svg.addEventListener('pointermove', (event) => this.follow(event));
    for (const type of ['pointerup', 'pointercancel', 'pointerleave'] as const) {
      svg.addEventListener(type, (event) => this.pointers.delete(event.pointerId));
    }
    this.reset();
  }

  reset(): void {
    this.show(this.centre, 1);
  }

  /** Keeps the anchor where it is on the screen. */
  zoomBy(factor: number, anchor = this.centre): void {
    const scale = Math.min(Math.max(this.scale * factor, 1), MAX_SCALE);
    const ratio = this.scale / scale;
    this.show(
      { x: anchor.x + (this.centre.x - anchor.x) * ratio, y: anchor.y + (this.centre.y - anchor.y) * ratio },
      scale,
    );
  }

  show(centre: { x: number; y: number }, scale = this.scale): void {
    const [width, height] = [MAP_WIDTH / scale, MAP_HEIGHT / scale];
    const left = Math.min(Math.max(centre.x - width / 2, 0), MAP_WIDTH - width);
    const top = Math.min(Math.max(centre.y - height / 2, 0), MAP_HEIGHT - height);
    this.scale = scale;
    this.centre = { x: left + width / 2, y: top + height / 2 };
    this.svg.setAttribute('viewBox', `${left} ${top} ${width} ${height}`);
    this.svg.style.setProperty('--zoom', String(scale));
  }

  private pointOf({ clientX, clientY }: MouseEvent): DOMPoint {
    return new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM()?.inverse());
  }

  private follow(event: PointerEvent): void {
    const before = this.pointers.get(event.pointerId);
    const gap = (a: PointerEvent, b: PointerEvent): number => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    if (!before || (!this.hasDragged && gap(before, event) <= CLICK_PIXELS)) return;
    this.hasDragged = true;
    this.pointers.set(event.pointerId, event);
    const other = [...this.pointers.values()].find((pointer) => pointer !== event);
    if (other) {
      this.zoomBy(gap(event, other) / Math.max(gap(before, other), 1), this.pointOf(other));
      return;
    }
    const [from, to] = [this.pointOf(before), this.pointOf(event)];
    this.show({ x: this.centre.x + from.x - to.x, y: this.centre.y + from.y - to.y });
  }
}
