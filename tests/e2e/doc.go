// Package e2e tests the three real programs through their command lines, as a script would.
//
// The tests need the e2e build tag, and install the programs into a temporary folder first.
// To test others, such as those of a release archive, set EVECA_E2E_BIN to their folder.
// The tests of the upgrade start from the homes that each release left, which are frozen in testdata.
package e2e
