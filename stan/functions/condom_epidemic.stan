/**
 * Sex workers (f) and clients (m) infecting each other, a quarter at a time, without PrEP.
 * q is the risk from one infected partner in each of the T quarters. Partner numbers follow the group
 * sizes on the sex workers' side (balance 1), on the clients' side (2), or stay as they start (3).
 *
 * Returns the T + 1 prevalences of sex workers, those of clients, and then the largest share of the
 * uninfected that left in one quarter, which is impossible from 1 up.
 */
vector condom_epidemic(vector q_f, vector q_m, real p_f0, real p_m0, real C_m, real C_f, real mu_f, real mu_m,
                       real xi_f, real xi_m, real u_f, real u_m, data int balance) {
  int T = rows(q_f);
  vector[T + 1] P_f;
  vector[T + 1] P_m;
  vector[T] escape_f;
  vector[T] escape_m;
  real theta_f = mu_f + u_f * xi_f;
  real theta_m = mu_m + u_m * xi_m;
  real survive_f = 1 - mu_f - xi_f;
  real survive_m = 1 - mu_m - xi_m;
  real S_f = 1 - p_f0;
  real S_m = 1 - p_m0;
  real I_f = p_f0;
  real I_m = p_m0;
  for (t in 1 : T) {
    real N_f = S_f + I_f;
    real N_m = S_m + I_m;
    real now_f = I_f / N_f;
    real now_m = I_m / N_m;
    real free_f = pow(1 - now_m * q_f[t], balance == 1 ? C_m * N_m / N_f : C_m);
    real free_m = pow(1 - now_f * q_m[t], balance == 2 ? C_f * N_f / N_m : C_f);
    P_f[t] = now_f;
    P_m[t] = now_m;
    escape_f[t] = free_f;
    escape_m[t] = free_m;
    I_f = survive_f * I_f + (1 - free_f) * S_f;
    I_m = survive_m * I_m + (1 - free_m) * S_m;
    S_f = theta_f + (free_f - mu_f) * S_f;
    S_m = theta_m + (free_m - mu_m) * S_m;
  }
  P_f[T + 1] = I_f / (S_f + I_f);
  P_m[T + 1] = I_m / (S_m + I_m);
  return append_row(append_row(P_f, P_m), 1 + fmax(mu_f - min(escape_f), mu_m - min(escape_m)));
}
