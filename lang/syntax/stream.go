package syntax

import "strings"

// A Stream parses input that arrives a line at a time, as at a prompt. Its
// lines are numbered through the whole input. The zero Stream is ready to use.
type Stream struct {
	Name string // of the input, for errors

	text        strings.Builder // the lines from that of the next phrase on
	linesBefore int32
	file        *File // of text, or nil
	offset      int   // where the next phrase starts
	pos         Pos
	closed      bool
	margin      int32 // the column at which a faulty phrase started, while it may go on; otherwise 0
}

// Feed adds a line, with or without its end. After a fault in a phrase that is
// not finished, it drops the lines that are indented further than the phrase or
// cannot start one, so that a procedure's body is not run as phrases. It reports
// whether it kept the line.
func (s *Stream) Feed(line string) (kept bool) {
	line = strings.TrimSuffix(lineEnds.Replace(line), "\n") + "\n"
	if s.margin > 0 {
		p := newParser(&File{Text: line})
		if p.tok.pos.Col > s.margin || !p.startsPhrase() {
			s.linesBefore += int32(strings.Count(line, "\n"))
			return p.tok.kind == endOfFile
		}
		s.margin = 0
	}
	if s.text.Len() == 0 {
		s.pos = Pos{s.linesBefore + 1, 1}
	}
	s.text.WriteString(line)
	s.file = nil
	return true
}

// Close says that no more lines will come, so that the last phrase needs no semicolon.
func (s *Stream) Close() { s.closed = true }

// Pending returns how many bytes Next has yet to consume. After Next has asked
// for more input, it is 0 unless a phrase or a comment is unfinished.
func (s *Stream) Pending() int { return s.text.Len() - s.offset }

// Discard drops the pending input.
func (s *Stream) Discard() {
	s.drop()
	s.margin = 0
}

func (s *Stream) drop() {
	s.linesBefore += int32(strings.Count(s.text.String(), "\n"))
	s.text.Reset()
	s.file, s.offset = nil, 0
}

// Next returns the next phrase and the file that it is in, or the next fault as
// an *Error. When it needs more input it returns neither. Each call reads an
// unfinished phrase from its start.
func (s *Stream) Next() (*File, Phrase, error) {
	if s.file == nil {
		s.file = &File{Name: s.Name, Text: s.text.String(), linesBefore: s.linesBefore}
	}
	p := parserAt(s.file, s.offset, s.pos)
	for p.tok.kind != endOfFile {
		start := *p
		phrases, err := p.attempt(nil)
		switch {
		case !s.closed && (err == nil && p.prev.text != ";" || err != nil && err.Incomplete):
			return nil, nil, nil
		case err != nil:
			s.skip(&start, p.tok.offset)
			return nil, nil, err
		}
		s.offset, s.pos = p.prev.end(), p.prev.pos.after(p.prev.text)
		if len(phrases) > 0 {
			return s.file, phrases[0], nil
		}
	}
	s.drop()
	return nil, nil, nil
}

// skip moves past the faulty phrase at which p stands.
func (s *Stream) skip(p *parser, reached int) {
	margin := p.tok.pos.Col
	_, ended := p.skipPhrase(reached)
	if p.tok.kind != endOfFile {
		s.offset, s.pos = p.tok.offset, s.pos.after(s.file.Text[s.offset:p.tok.offset])
		return
	}
	if s.drop(); !ended {
		s.margin = margin
	}
}
