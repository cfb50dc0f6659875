/** Three-dimensional algebra that works in place, so that solving a round allocates nothing. */
import type { Point } from "../../base/types.js";

export class Vector {
  x = 0;
  y = 0;
  z = 0;

  static of({ xM, yM, zM }: Point): Vector {
    return new Vector().set(xM, yM, zM);
  }

  set(x: number, y: number, z: number): this {
    this.x = x;
    this.y = y;
    this.z = z;
    return this;
  }

  copy(other: Vector): this {
    return this.set(other.x, other.y, other.z);
  }

  add(other: Vector, factor = 1): this {
    return this.set(this.x + factor * other.x, this.y + factor * other.y, this.z + factor * other.z);
  }

  difference(to: Vector, from: Vector): this {
    return this.set(to.x - from.x, to.y - from.y, to.z - from.z);
  }

  scale(factor: number): this {
    return this.set(factor * this.x, factor * this.y, factor * this.z);
  }

  product(m: Symmetric, { x, y, z }: Vector): this {
    return this.set(m.xx * x + m.xy * y + m.xz * z, m.xy * x + m.yy * y + m.yz * z, m.xz * x + m.yz * y + m.zz * z);
  }

  dot(other: Vector): number {
    return this.x * other.x + this.y * other.y + this.z * other.z;
  }

  length(): number {
    return Math.sqrt(this.dot(this));
  }

  distanceTo(other: Vector): number {
    const x = this.x - other.x;
    const y = this.y - other.y;
    const z = this.z - other.z;
    return Math.sqrt(x * x + y * y + z * z);
  }
}

/** A symmetric 3 × 3 matrix: a covariance, or its inverse, the information. */
export class Symmetric {
  xx = 0;
  yy = 0;
  zz = 0;
  xy = 0;
  xz = 0;
  yz = 0;

  set(xx: number, yy: number, zz: number, xy = 0, xz = 0, yz = 0): this {
    this.xx = xx;
    this.yy = yy;
    this.zz = zz;
    this.xy = xy;
    this.xz = xz;
    this.yz = yz;
    return this;
  }

  copy(m: Symmetric): this {
    return this.set(m.xx, m.yy, m.zz, m.xy, m.xz, m.yz);
  }

  add(m: Symmetric, factor = 1): this {
    this.xy += factor * m.xy;
    this.xz += factor * m.xz;
    this.yz += factor * m.yz;
    return this.addDiagonal(factor * m.xx, factor * m.yy, factor * m.zz);
  }

  addDiagonal(xx: number, yy = xx, zz = xx): this {
    this.xx += xx;
    this.yy += yy;
    this.zz += zz;
    return this;
  }

  /** Adds weight · v vᵀ. */
  addOuter({ x, y, z }: Vector, weight: number): this {
    this.xy += weight * x * y;
    this.xz += weight * x * z;
    this.yz += weight * y * z;
    return this.addDiagonal(weight * x * x, weight * y * y, weight * z * z);
  }

  /** vᵀ M v */
  along({ x, y, z }: Vector): number {
    return x * (this.xx * x + 2 * (this.xy * y + this.xz * z)) + y * (this.yy * y + 2 * this.yz * z) + z * this.zz * z;
  }

  /** The matrix must be positive definite. */
  invert(): this {
    const { xx, yy, zz, xy, xz, yz } = this;
    const minorXx = yy * zz - yz * yz;
    const minorXy = xz * yz - xy * zz;
    const minorXz = xy * yz - xz * yy;
    const k = 1 / (xx * minorXx + xy * minorXy + xz * minorXz);
    const minorYz = xy * xz - xx * yz;
    return this.set(
      k * minorXx,
      k * (xx * zz - xz * xz),
      k * (xx * yy - xy * xy),
      k * minorXy,
      k * minorXz,
      k * minorYz,
    );
  }

  /** The unit eigenvectors, largest eigenvalue first, by Jacobi rotations. This one allocates. */
  principalAxes(): Vector[] {
    const axes = [new Vector().set(1, 0, 0), new Vector().set(0, 1, 0), new Vector().set(0, 0, 1)];
    const scratch = new Vector();
    // Convergence is quadratic: five sweeps over the three pairs reach rounding error.
    for (let turn = 0; turn < 15; turn++) {
      const a = axes[turn % 3];
      const b = axes[(turn + 1) % 3];
      const coupling = scratch.product(this, a).dot(b);
      if (Math.abs(coupling) < 1e-12) continue;
      const angle = Math.atan((2 * coupling) / (this.along(a) - this.along(b))) / 2;
      scratch.copy(a);
      a.scale(Math.cos(angle)).add(b, Math.sin(angle));
      b.scale(Math.cos(angle)).add(scratch, -Math.sin(angle));
    }
    return axes.sort((a, b) => this.along(b) - this.along(a));
  }
}

/** The distance from an anchor to a point. Writes its gradient, which in 2D has no vertical part. */
export function distanceFrom(anchor: Vector, point: Vector, twoD: boolean, gradient: Vector): number {
  const distanceM = gradient.difference(point, anchor).length();
  if (distanceM > 0) gradient.scale(1 / distanceM);
  if (twoD) gradient.z = 0;
  return distanceM;
}
