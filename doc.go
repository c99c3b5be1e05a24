// Package nappe solves cone programs (LP, QP, SOCP, SDP, exponential and power
// cones) by a primal-dual interior-point method, in pure Go.
//
// Describe a [Problem] and call [Solve]. The Newton solver is chosen from the
// data. To exploit structure that only you know, give P, G and A as operators
// ([linalg.Operator]) and supply [Options.Newton], as in Andersen, Dahl, Liu
// and Vandenberghe, "Interior-point methods for large-scale cone programming",
// in Optimization for Machine Learning, MIT Press, 2011.
package nappe
