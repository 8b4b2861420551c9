/** The model that the renderer draws. Every API gets the same triangles and matrices. */
import type { Extent } from './image';

/** Triangles, lit and depth-tested, over a cleared background. */
export interface Scene {
  /** Position, normal and colour: nine floats a vertex. */
  readonly vertices: Float32Array;
  /** Two column-major matrices: model to clip space (y down, depth 0 to 1), and model to view. */
  readonly transforms: Float32Array;
  readonly background: readonly [number, number, number, number];
}

type Vector = readonly [number, number, number];

const mix = (a: Vector, s: number, b: Vector, t: number): Vector => [
  a[0] * s + b[0] * t,
  a[1] * s + b[1] * t,
  a[2] * s + b[2] * t,
];
const unit = (v: Vector): Vector => mix(v, 1 / Math.hypot(...v), v, 0);
const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

const TURN = 2 * Math.PI;
const RINGS = 144;
const SIDES = 14;
const TUBE_RADIUS = 0.19;

function trefoil(angle: number): Vector {
  const radius = (2 + Math.cos(3 * angle)) / 3.6;
  return [radius * Math.cos(2 * angle), radius * Math.sin(2 * angle), Math.sin(3 * angle) / 3.2];
}

function knotVertex(ring: number, side: number): number[] {
  const along = (ring / RINGS) * TURN;
  const around = (side / SIDES) * TURN;
  const centre = trefoil(along);
  const tangent = mix(trefoil(along + 1e-3), 1, centre, -1);
  const across = unit(cross(tangent, centre));
  const normal = mix(across, Math.cos(around), unit(cross(across, tangent)), Math.sin(around));
  const colour = [0, 1, 2].map((third) => 0.55 + 0.45 * Math.cos(along - (third * TURN) / 3));
  return [...mix(centre, 1, normal, TUBE_RADIUS), ...normal, ...colour];
}

function knot(): Float32Array {
  const corners = [0b00, 0b10, 0b11, 0b00, 0b11, 0b01];
  const floats: number[] = [];
  for (let ring = 0; ring < RINGS; ring++) {
    for (let side = 0; side < SIDES; side++) {
      for (const corner of corners) {
        floats.push(...knotVertex(ring + (corner >> 1), side + (corner & 1)));
      }
    }
  }
  return new Float32Array(floats);
}

const CAMERA_DISTANCE = 3;
const FOCAL_LENGTH = 2.4;
const NEAR = 1.5;
const FAR = 4.5;

let vertices: Float32Array | undefined;

/** A knot, as it has turned after `seconds`. */
export function spinningModel(seconds: number, { width, height }: Extent): Scene {
  const yaw = (seconds * 0.9) % TURN;
  const pitch = (seconds * 0.37) % TURN;
  const [sy, cy, sp, cp] = [Math.sin(yaw), Math.cos(yaw), Math.sin(pitch), Math.cos(pitch)];
  const modelToView: (readonly [...Vector, number])[] = [
    [cy, sy * sp, -sy * cp, 0],
    [0, cp, sp, 0],
    [sy, -cy * sp, cy * cp, 0],
    [0, 0, -CAMERA_DISTANCE, 1],
  ];
  const scale = FOCAL_LENGTH * Math.min(width, height);
  const depth = FAR / (NEAR - FAR);
  const modelToClip = modelToView.map(([x, y, z, w]) => [
    (x * scale) / width,
    (-y * scale) / height,
    (z + w * NEAR) * depth,
    -z,
  ]);
  return {
    vertices: (vertices ??= knot()),
    transforms: new Float32Array([...modelToClip.flat(), ...modelToView.flat()]),
    background: [0.07, 0.08, 0.11, 1],
  };
}
