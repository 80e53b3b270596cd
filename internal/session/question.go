package session

import "github.com/esbt-edit/esbt-edit/crdt"

// Question is something about the text that only a person can decide.
type Question struct {
	ID      string // the same for as long as the question is
	Title   string
	Text    string
	Answers []Answer
}

// Answer is one way to settle a Question.
type Answer struct {
	Word    string // that names it on the command line
	Key     string // that chooses it on the screen
	Meaning string
}

// Place is lines that two sides changed, each unknown to the other.
type Place struct {
	From, To crdt.Anchor
	Sides    [2]Side // this machine's, then the other
}

// Side is how one side had a Place.
type Side struct {
	Text string
	Site uint64 // that wrote its first new character; 0 if it only deleted
}
