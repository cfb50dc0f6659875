import { type Model, NormalEquations } from "./least-squares.js";
import { Symmetric, Vector } from "./linear.js";
import { distanceFrom, type Link } from "./link.js";
import { CommonOffset } from "./offset.js";
import type { Region } from "./region.js";
import type { Method } from "./rounds.js";
import { search } from "./search.js";

const E = (n: string, d: number): number => Number(process.env[n] ?? d);
const QH = E("QH", 0.3),
  QV = E("QV", 0.1),
  TC = E("TC", 0.2),
  C = E("C", 0.2),
  TV = E("TV", 0.3),
  RHO = E("RHO", 0.7),
  RHOZ = E("RHOZ", 0.7);
const TE = E("TE", 2),
  SH = E("SH", 0.5),
  FL = E("FL", 0.02),
  AS = E("AS", 0.5),
  S0 = E("S0", 0.1),
  CL = E("CL", 0.5),
  WD = E("WD", 1),
  KB = E("KB", 0),
  TB = E("TB", 10),
  KV = E("KV", 1),
  NU = E("NU", 0);

class Term {
  gradient = new Vector();
  residualM = 0;
  weight = 0;
  errorM2 = S0 ** 2;
  biasM = 0;
}
const equations = new NormalEquations();
const a = new Vector(),
  step = new Vector(),
  last = new Vector(),
  h = new Vector(),
  hs = new Vector();

export class FilteredMethod implements Method {
  readonly position = new Vector();
  readonly covariance = new Symmetric();
  readonly #velocity = new Vector();
  readonly #prior = new Symmetric();
  readonly #offset = new CommonOffset();
  readonly #terms: Term[] = [];
  #links: readonly Link[] = [];
  #commonM2 = S0 ** 2;
  #checkS = 0;
  constructor(private readonly region: Region) {}

  readonly #cost: Model = (point, into) => {
    let cost = 0;
    for (const link of this.#links) {
      const r = link.filteredM - this.#offset.valueM - distanceFrom(link.anchor, point, this.region.space.twoD, a);
      const t = 1 + (r / 0.3) ** 2;
      into.add(a, r, 1 / (0.09 * t));
      cost += Math.log(t);
    }
    return cost;
  };

  solve(links: readonly Link[], timeS: number, elapsedS: number): void {
    const { position, region } = this;
    const { twoD } = region.space;
    const v = this.#velocity;
    this.#links = links;
    let fresh = elapsedS === Infinity;
    if (fresh) search(this.#cost, links, region, 0.3, position);
    else if (timeS > this.#checkS) {
      this.#checkS = timeS + 0.25;
      const cost = this.#cost(position, equations);
      if (cost > WD && search(this.#cost, links, region, 0.3, last) < cost * 0.3 - WD) {
        position.copy(last);
        fresh = true;
      }
    }
    if (fresh) {
      v.set(0, 0, 0);
      this.#prior.set(0.1, 0.1, 0.1);
      elapsedS = 0.01;
    }
    const dt = Math.max(elapsedS, 1e-3);
    last.copy(position);
    position.x += v.x * RHO * dt;
    position.y += v.y * RHO * dt;
    position.z += v.z * RHOZ * dt;
    region.confine(position);
    this.#prior.addDiagonal(QH * dt, QH * dt, QV * dt).invert();
    equations.clear();
    h.set(0, 0, 0);
    let sw = 0,
      swr = 0;
    for (const link of links) {
      const term = (this.#terms[link.index] ??= new Term());
      const age = timeS - link.timeS;
      term.residualM =
        link.filteredM -
        this.#offset.valueM -
        KB * term.biasM -
        distanceFrom(link.anchor, a.copy(position).add(v, -age), twoD, term.gradient);
      const variance = FL ** 2 + KV * link.varianceM2 + SH * this.#commonM2 + (1 - SH) * term.errorM2 + (AS * age) ** 2;
      term.weight = 1 / (variance * (1 + term.residualM ** 2 / (C * C + NU * variance)));
      equations.add(term.gradient, term.residualM, term.weight);
      h.add(term.gradient, term.weight);
      sw += term.weight;
      swr += term.weight * term.residualM;
    }
    const share = Math.min(1, dt / TC);
    const cov = this.covariance.copy(equations.information).addDiagonal(1).invert();
    this.#prior.add(equations.information, share).invert();
    position.add(step.product(this.#prior, equations.pull), share);
    region.confine(position);
    if (!fresh)
      v.add(
        a
          .difference(position, last)
          .scale(1 / dt)
          .add(v, -1),
        dt / (dt + TV),
      );

    step.product(cov, equations.pull);
    const info = sw - cov.along(h);
    this.#offset.learn(this.#offset.valueM + (swr - h.dot(step)) / info, (info / sw) * links.length, dt);
    let sum = 0,
      spare = 0;
    const k = dt / (dt + TE);
    for (const link of links) {
      const term = this.#terms[link.index];
      const r = term.residualM - term.gradient.dot(step);
      const free = 1 - term.weight * cov.along(term.gradient);
      const r2 = Math.min(r * r, CL * CL);
      term.errorM2 += k * (r2 - free * term.errorM2);
      term.biasM += (dt / (dt + TB)) * (Math.max(-0.2, Math.min(0.2, r + KB * term.biasM)) - term.biasM);
      sum += r2 * term.weight;
      spare += free * term.weight;
    }
    this.#commonM2 += k * (sum / spare - this.#commonM2);
  }
}
