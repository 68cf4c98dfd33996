package checks

func convergence(s *Subject) {
	if !s.Estimate.Converged {
		s.warn("convergence", `the fit did not converge, so its last step is reported; compare it with method="average", or with a fixed ar or smoothing`)
	}
}
