module github.com/obliq/obliq/bench

go 1.26.0

require github.com/obliq/obliq v0.0.0

require (
	golang.org/x/sys v0.50.0 // indirect
	golang.org/x/text v0.45.0 // indirect
)

// The benchmarks measure the checkout that they are in.
replace github.com/obliq/obliq => ../
