/* Prints the megabytes of data a second for which ISA-L computes parity: isa-l DATA PARITY LENGTH */
#include <isa-l/erasure_code.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int count, char **words) {
  if (count != 4) return 1;
  int data = atoi(words[1]), parity = atoi(words[2]), length = atoi(words[3]);
  unsigned char *matrix = malloc((data + parity) * data), *tables = malloc(32 * data * parity);
  unsigned char *shards[256];
  for (int i = 0; i < data + parity; i++) {
    shards[i] = aligned_alloc(64, length);
    for (int at = 0; at < length; at++) shards[i][at] = rand();
  }
  gf_gen_cauchy1_matrix(matrix, data + parity, data);
  ec_init_tables(data, parity, matrix + data * data, tables);
  long calls = 0;
  double started = now();
  for (; now() - started < 0.3; calls++)
    ec_encode_data(length, data, parity, tables, shards, shards + data);
  printf("%f\n", calls * data * (double)length / 1e6 / (now() - started));
}
