/** The room in perspective, by three.js. */
import {
  Color,
  CustomBlending,
  type InterleavedBufferAttribute,
  MathUtils,
  Mesh,
  MeshBasicMaterial,
  OneFactor,
  PerspectiveCamera,
  PlaneGeometry,
  Scene,
  SphereGeometry,
  SRGBColorSpace,
  Texture,
  Vector3,
  WebGLRenderer,
} from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { LineMaterial } from "three/addons/lines/LineMaterial.js";
import { LineSegments2 } from "three/addons/lines/LineSegments2.js";
import { LineSegmentsGeometry } from "three/addons/lines/LineSegmentsGeometry.js";
import { onThemeChange, themeColour } from "../shared/theme.js";
import {
  type Box,
  type Drawing,
  ELLIPSOID_OPACITY,
  FLOOR_PLAN_OPACITY,
  type FloorPicture,
  type Line,
  LINE_WIDTHS_PX,
  type Layer,
  opacityAt,
  type Painter,
  type Xyz,
} from "./drawing.js";

const FIELD_OF_VIEW_DEG = 30;
/** From the south-west and above, so that x runs to the right and no two corners line up. */
const FIRST_DIRECTION = new Vector3(-0.42, -0.8, 0.43).normalize();
const TURN_PER_STEP = MathUtils.degToRad(7.5);
const ZOOM_PER_STEP = 1.15;
/** Finer screens cost four times the work for nothing that shows. */
const MAX_PIXEL_RATIO = 2;

/** All lines of one layer, in buffers that are used again for each frame. Opacity is mixed with the ground's colour. */
class LineBatch {
  readonly mesh: LineSegments2;
  #capacity = 0;

  constructor(private readonly layer: Layer) {
    const material = new LineMaterial({ linewidth: LINE_WIDTHS_PX[layer], vertexColors: true, depthTest: false });
    this.mesh = new LineSegments2(new LineSegmentsGeometry(), material);
    this.mesh.frustumCulled = false;
  }

  set(all: Line[], ground: Color): void {
    const lines = all.filter(({ layer = "guide" }) => layer === this.layer);
    const needed = lines.reduce((sum, { points }) => sum + points.length / 3, 1);
    if (needed > this.#capacity) this.#grow(2 * needed);
    const { geometry } = this.mesh;
    const [places, colours] = ["instanceStart", "instanceColorStart"].map(
      (name) => (geometry.getAttribute(name) as InterleavedBufferAttribute).data,
    );
    const [own, mixed] = [new Color(), new Color()];
    let at = 0;
    for (const line of lines) {
      own.set(line.colour).convertLinearToSRGB();
      for (let n = 1; n < line.points.length / 3; n++, at += 6) {
        mixed.lerpColors(ground, own, opacityAt(line, n)).convertSRGBToLinear();
        for (let k = 0; k < 6; k++) places.array[at + k] = line.points[3 * (n - 1) + k];
        mixed.toArray(colours.array, at);
        mixed.toArray(colours.array, at + 3);
      }
    }
    geometry.instanceCount = at / 6;
    places.needsUpdate = colours.needsUpdate = true;
  }

  #grow(segments: number): void {
    this.#capacity = segments;
    this.mesh.geometry.dispose();
    this.mesh.geometry = new LineSegmentsGeometry()
      .setPositions(new Float32Array(6 * segments))
      .setColors(new Float32Array(6 * segments));
  }
}

export class SpacePainter implements Painter {
  readonly #renderer: WebGLRenderer;
  readonly #scene = new Scene();
  readonly #camera = new PerspectiveCamera(FIELD_OF_VIEW_DEG);
  readonly #controls: OrbitControls;
  readonly #batches = Object.keys(LINE_WIDTHS_PX).map((layer) => new LineBatch(layer as Layer));
  readonly #sphere = new SphereGeometry(1, 20, 12);
  readonly #ellipsoids: Mesh<SphereGeometry, MeshBasicMaterial>[] = [];
  readonly #ground = new Color();
  #sizePx = [0, 0];

  /** Undefined where the browser has no WebGL. */
  static create(box: Box, floorPlan?: FloorPicture): SpacePainter | undefined {
    const canvas = document.createElement("canvas");
    const context = canvas.getContext("webgl2", { antialias: true });
    return context ? new SpacePainter(canvas, context, box, floorPlan) : undefined;
  }

  private constructor(
    readonly canvas: HTMLCanvasElement,
    context: WebGL2RenderingContext,
    private readonly box: Box,
    floorPlan?: FloorPicture,
  ) {
    this.#renderer = new WebGLRenderer({ canvas, context });
    this.#renderer.setPixelRatio(Math.min(devicePixelRatio, MAX_PIXEL_RATIO));
    this.#camera.up.set(0, 0, 1);
    this.#controls = new OrbitControls(this.#camera, canvas);
    this.#controls.zoomToCursor = true;
    this.#scene.add(...this.#batches.map(({ mesh }) => mesh));
    this.#batches.forEach(({ mesh }, order) => (mesh.renderOrder = order));
    floorPlan?.image.addEventListener("load", () => this.#addFloorPlan(floorPlan));
    const setGround = (): void => {
      this.#renderer.setClearColor(themeColour("card"));
      this.#ground.set(themeColour("card")).convertLinearToSRGB();
    };
    setGround();
    onThemeChange(setGround);
    this.reset();
  }

  draw({ lines, ellipsoids }: Drawing, widthPx: number, heightPx: number): void {
    if (widthPx !== this.#sizePx[0] || heightPx !== this.#sizePx[1]) this.#resize(widthPx, heightPx);
    for (const batch of this.#batches) batch.set(lines, this.#ground);
    while (this.#ellipsoids.length < ellipsoids.length) {
      const mesh = new Mesh(this.#sphere, new MeshBasicMaterial({ transparent: true, opacity: ELLIPSOID_OPACITY }));
      this.#ellipsoids.push(mesh);
      this.#scene.add(mesh);
    }
    this.#ellipsoids.forEach((mesh, index) => {
      mesh.visible = index < ellipsoids.length;
      if (!mesh.visible) return;
      const { at, radiiM, colour } = ellipsoids[index];
      mesh.position.set(...at);
      mesh.scale.set(...radiiM).addScalar(Number.EPSILON);
      mesh.material.color.set(colour);
    });
    this.#renderer.render(this.#scene, this.#camera);
  }

  project(at: Xyz): [number, number] | undefined {
    const { x, y, z } = new Vector3(...at).project(this.#camera);
    return Math.abs(z) < 1 ? [((1 + x) / 2) * this.#sizePx[0], ((1 - y) / 2) * this.#sizePx[1]] : undefined;
  }

  steer(right: number, up: number, closer: number): void {
    this.#controls.rotateLeft(right * TURN_PER_STEP);
    this.#controls.rotateUp(up * TURN_PER_STEP);
    this.#controls.dollyIn(ZOOM_PER_STEP ** -closer);
  }

  reset(): void {
    const [min, max] = [new Vector3(...this.box.min), new Vector3(...this.box.max)];
    const radiusM = Math.max(0.385 * min.distanceTo(max), 0.75 * (max.z - min.z));
    const distanceM = radiusM / Math.sin(MathUtils.degToRad(FIELD_OF_VIEW_DEG / 2));
    const target = this.#controls.target.lerpVectors(min, max, 0.5).setZ(MathUtils.lerp(min.z, max.z, 0.3));
    this.#camera.position.copy(target).addScaledVector(FIRST_DIRECTION, distanceM);
    [this.#camera.near, this.#camera.far] = [distanceM / 1000, distanceM * 100];
    this.#camera.updateProjectionMatrix();
    this.#controls.update();
  }

  #addFloorPlan({ image, min, max }: FloorPicture): void {
    const map = Object.assign(new Texture(image), { colorSpace: SRGBColorSpace, anisotropy: 4, needsUpdate: true });
    // Blended, but not `transparent`, which would draw it after the lines and so over them.
    const material = new MeshBasicMaterial({
      map,
      opacity: FLOOR_PLAN_OPACITY,
      blending: CustomBlending,
      blendSrcAlpha: OneFactor,
      depthWrite: false,
    });
    const mesh = new Mesh(new PlaneGeometry(max[0] - min[0], max[1] - min[1]), material);
    mesh.position.set((min[0] + max[0]) / 2, (min[1] + max[1]) / 2, this.box.min[2]);
    mesh.renderOrder = -1;
    this.#scene.add(mesh);
  }

  #resize(widthPx: number, heightPx: number): void {
    this.#sizePx = [widthPx, heightPx];
    this.#renderer.setSize(widthPx, heightPx, false);
    this.#camera.aspect = widthPx / heightPx;
    // The field of view is the vertical one, and a room is wider than it is high.
    this.#camera.zoom = Math.min(1, this.#camera.aspect / 1.5);
    this.#camera.updateProjectionMatrix();
  }
}
