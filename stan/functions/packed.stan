/**
 * The raw value of parameter i, where `first` says at which place in `raw` each begins; empty if it is fixed.
 * CmdStan refuses even an empty slice that begins past the end, hence the test.
 */
vector raw_of(vector raw, array[] int first, int i) {
  return first[i + 1] > first[i] ? raw[first[i] : first[i]] : rep_vector(0, 0);
}
