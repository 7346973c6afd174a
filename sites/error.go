package sites

import (
	"context"
	"errors"
	"strings"

	"github.com/obliq/obliq/lang/syntax"
	"github.com/obliq/obliq/lang/value"
)

// An Error is a failure of Obliq code. A Go function can return one to raise it,
// either one that it got or a new one with the Name of an exception.
type Error struct {
	// Name is the exception's name, such as net_failure or sponsor_denied, or for an
	// error a stable word, such as type, range or syntax.
	Name    string
	Message string
	Static  bool   // it is a syntax or scope error, so its phrase did not run
	Report  string // in whole lines: the place and the message, the source line, and the call stack

	problem *value.Problem
	cause   error
}

// Error returns the place and the message.
func (e *Error) Error() string {
	if line, _, _ := strings.Cut(e.Report, "\n"); line != "" {
		return line
	}
	return value.NewProblem(value.Raised, e.Name, e.Message).Error()
}

// Unwrap returns the context's error, if its end is what stopped the code.
func (e *Error) Unwrap() error { return e.cause }

// publicError turns the errors of package lang into those of this one.
func (s *Site) publicError(ctx context.Context, err error) error {
	if wrong, ok := errors.AsType[*syntax.Error](err); ok {
		return &Error{Name: value.ErrSyntax, Message: wrong.Msg, Static: true, Report: s.in.Diagnose(err)}
	}
	p, ok := errors.AsType[*value.Problem](err)
	if !ok {
		return err
	}
	e := &Error{Name: p.Name, Message: p.Message, Report: s.in.Diagnose(p), problem: p}
	if p.IsException(value.SponsorDenied) {
		e.cause = ctx.Err()
	}
	return e
}
