module github.com/obliq/obliq

go 1.26.0

require golang.org/x/text v0.45.0

require pgregory.net/rapid v1.3.0
