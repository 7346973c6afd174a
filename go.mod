module github.com/obliq/obliq

go 1.26
