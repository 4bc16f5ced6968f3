// Sparse matrices, each with `starts`, `columns` and `values` by row, and their LDLᵀ factor.

/** @import { Entry, Sparse } from "../types/what_if.d.ts" */

/** @param {{ reduce(add: (sum: number, value: number) => number, start: number): number }} values */
export const total = (values) => values.reduce((sum, value) => sum + value, 0);

/**
 * @param {Sparse} matrix
 * @param {number} row
 * @returns {Entry[]}
 */
export function entriesOf({ starts, columns, values }, row) {
  return columns.slice(starts[row], starts[row + 1]).map((column, k) => [column, values[starts[row] + k]]);
}

/**
 * @param {Sparse} matrix
 * @param {Float64Array} x
 */
export function product({ starts, columns, values }, x) {
  const sums = new Float64Array(starts.length - 1);
  for (let row = 0; row < sums.length; row++) {
    for (let k = starts[row]; k < starts[row + 1]; k++) sums[row] += values[k] * x[columns[k]];
  }
  return sums;
}

/**
 * The pattern of a lower triangle, with further rows below it. Where those are constraints, the
 * matrix is positive definite above them and negative definite after, and so needs no pivoting.
 * @param {Sparse} triangle
 * @param {Sparse} border
 */
export function createFactor(triangle, border) {
  const offset = triangle.columns.length;
  const starts = Int32Array.from([...triangle.starts, ...border.starts.slice(1).map((start) => start + offset)]);
  const columns = Int32Array.from([...triangle.columns, ...border.columns]);
  const values = Float64Array.from([...triangle.values, ...border.values]);
  const size = starts.length - 1;

  // Row k of L has the columns that its entries reach by climbing the elimination tree.
  const [parent, visited] = [0, 1].map(() => new Int32Array(size).fill(-1));
  const ends = new Int32Array(size + 1);
  const reaches = Array.from({ length: size }, (_, row) => {
    const reach = [];
    visited[row] = row;
    for (let k = starts[row]; k < starts[row + 1]; k++) {
      for (let node = columns[k]; visited[node] !== row; node = parent[node]) {
        if (parent[node] < 0) parent[node] = row;
        visited[node] = row;
        ends[node + 1]++;
        reach.push(node);
      }
    }
    return Int32Array.from(reach).sort();
  });
  for (let column = 0; column < size; column++) ends[column + 1] += ends[column];
  const [rows, lower] = [new Int32Array(ends[size]), new Float64Array(ends[size])];
  const [pivots, work] = [new Float64Array(size), new Float64Array(size)];

  return {
    values, // the triangle's come first, and may be changed before `refactor`
    size,
    refactor() {
      const filled = ends.slice();
      for (let row = 0; row < size; row++) {
        for (let k = starts[row]; k < starts[row + 1]; k++) work[columns[k]] = values[k];
        let pivot = work[row];
        work[row] = 0;
        for (const column of reaches[row]) {
          const [entry, end] = [work[column], filled[column]++];
          work[column] = 0;
          for (let k = ends[column]; k < end; k++) work[rows[k]] -= lower[k] * entry;
          rows[end] = row;
          lower[end] = entry / pivots[column];
          pivot -= lower[end] * entry;
        }
        pivots[row] = pivot || 1; // nothing holds a cluster's centre when γ is 0
      }
    },
    /**
     * With the leading block that is as large as the right-hand side.
     * @param {ArrayLike<number>} right
     */
    solve(right) {
      const x = new Float64Array(size);
      x.set(right);
      for (let column = 0; column < right.length; column++) {
        for (let k = ends[column]; k < ends[column + 1]; k++) x[rows[k]] -= lower[k] * x[column];
      }
      x.fill(0, right.length);
      for (let column = right.length - 1; column >= 0; column--) {
        let sum = x[column] / pivots[column];
        for (let k = ends[column]; k < ends[column + 1]; k++) sum -= lower[k] * x[rows[k]];
        x[column] = sum;
      }
      return x.subarray(0, right.length);
    },
  };
}
