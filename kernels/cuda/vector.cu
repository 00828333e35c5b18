// Kernels over a double for each vertex.

DEVICE double real(u64 bits) { return __longlong_as_double((long long)bits); }

// A thread a vertex, so that sums are made in the CPU's order. Hubs are not yet split among threads.
KERNEL pull(double* output, u64 len, Lanes incoming, Terms terms, const double* values, const double* weights, u64 sums, u64 step) {
  FOR_EACH(vertex, len) {
    double result = sums ? 0 : values[vertex];
    for (const Adjacency* lane = incoming.lanes; lane < incoming.lanes + incoming.count; lane++) {
      Row row = lane->row(vertex);
      for (u32 index = 0; index < row.degree(); index++) {
        u32 neighbour, edge = lane->edge(row, index, neighbour);
        if (!terms.pass(edge)) continue;
        double value = values[neighbour], weight = weights ? weights[edge] : real(step);
        result = sums ? result + value * weight : value + weight < result ? value + weight : result;
      }
    }
    output[vertex] = result;
  }
}

KERNEL blend(double* output, u64 len, u64 a, const double* x, const double* y, u64 b, const double* z) {
  FOR_EACH(index, len) {
    double value = real(a) * x[index] * y[index] + real(b) * z[index];
    output[index] = value > 0 ? value : 0 - value;
  }
}
