package policy

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/topdown"
	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/rulebook"
	"github.com/tocsin/tocsin/schemas"
)

const (
	timeLimit = 500 * time.Millisecond
	// The shipped policies are the last resort, so a stalled machine must not fail them.
	shippedTimeLimit = 10 * time.Second

	maxResultSize = 256 << 10

	// A version starts with its origin.
	shippedOrigin = "shipped"
	customOrigin  = "custom"
)

// ErrTooSlow means that an evaluation ran out of time.
var ErrTooSlow = errors.New("it took longer")

var errUndefined = errors.New("the rule decision is undefined for this input")

// prepared is one decision point's policy, ready to evaluate.
type prepared struct {
	point   string
	sources rulebook.Files
	version string // the digest of sources
	modules map[string]*ast.Module
	entry   *ast.Location // of the rule decision
	query   rego.PreparedEvalQuery
	result  *jsonschema.Schema
	limit   time.Duration
	tooSlow error
	// trusted rules are the shipped ones, which call no built-in that could hang.
	trusted bool
	// slow is set while its latest decision ran out of time.
	slow atomic.Bool
}

// reader takes a result that fits its schema. An error means that it is still unusable.
type reader func(outcome) error

func prepare(ctx context.Context, point string, sources rulebook.Files, origin string) (*prepared, error) {
	parsed, err := parse(sources)
	if err != nil {
		return nil, err
	}
	compiler := parsed.compiler()
	if err := parsed.compile(compiler); err != nil {
		return nil, err
	}
	rule := "data.tocsin." + point + ".decision"
	entries := compiler.GetRules(ast.MustParseRef(rule))
	if len(entries) == 0 {
		problem := rulebook.Problem{Message: fmt.Sprintf("package tocsin.%s has no rule named decision", point)}
		if own := sources.Where(func(f rulebook.File) bool { return PointOf(f) == point }); len(own) > 0 {
			problem.File, problem.Line = own[0].Name, packageRow(own[0])
		}
		return nil, problem
	}
	p := &prepared{point: point, sources: sources, version: sources.Digest(origin), modules: compiler.Modules, entry: entries[0].Location, limit: timeLimit}
	if origin == shippedOrigin {
		p.limit = shippedTimeLimit
	}
	p.tooSlow = fmt.Errorf("%w than %v", ErrTooSlow, p.limit)
	p.trusted = slices.Equal(sources.Where(rulebook.File.Rego), rulebook.Files{Shipped(point)})
	p.query, err = rego.New(rego.Query(rule), rego.Compiler(compiler), rego.Store(parsed.store()),
		rego.Capabilities(capabilities()), rego.StrictBuiltinErrors(true)).PrepareForEval(ctx)
	if err != nil {
		return nil, err
	}
	p.result, err = schemas.Compile(point + "/result")
	return p, err
}

func (p *prepared) decide(ctx context.Context, in input, read reader, options ...rego.EvalOption) (contract.Decision, error) {
	d := contract.Decision{Policy: p.point, Version: p.version, Input: in.json}
	r, err := p.evaluate(ctx, in, options)
	if d.Result = r.json; err != nil {
		return d, err
	}
	o, err := p.accept(r)
	if err != nil || read == nil {
		return d, err
	}
	return d, read(o)
}

// decidePatiently tries again if a policy that has been quick runs out of time, since it may be the machine that stalled.
func (p *prepared) decidePatiently(ctx context.Context, in input, read reader) (contract.Decision, error) {
	d, err := p.decide(ctx, in, read)
	if errors.Is(err, ErrTooSlow) && !p.slow.Load() {
		d, err = p.decide(ctx, in, read)
	}
	p.slow.Store(errors.Is(err, ErrTooSlow))
	return d, err
}

// result is what a policy returned, whatever its shape.
type result struct {
	json  json.RawMessage
	value any
}

// accept refuses a result that could not be used.
func (p *prepared) accept(r result) (outcome, error) {
	if len(r.json) > maxResultSize {
		return nil, fmt.Errorf("the result is larger than %d KiB", maxResultSize>>10)
	}
	if violations := schemas.Violations(p.result.Validate(r.value)); len(violations) > 0 {
		return nil, fmt.Errorf("the result is off its schema at decision%s: %s", violations[0].InstanceLocation, violations[0].Message)
	}
	return readOutcome(p.point, r.json)
}

func (p *prepared) evaluate(ctx context.Context, in input, options []rego.EvalOption) (r result, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, p.limit, p.tooSlow)
	defer cancel()
	stop := topdown.NewCancel()
	defer context.AfterFunc(ctx, stop.Cancel)()
	options = append(options, rego.EvalParsedInput(in.value), rego.EvalExternalCancel(stop), rego.EvalMetrics(metrics.NoOp()))
	run := p.runApart
	if p.trusted {
		run = p.run
	}
	results, err := run(ctx, options)
	if err != nil {
		return r, cmp.Or(context.Cause(ctx), err)
	}
	if len(results) == 0 {
		return r, errUndefined
	}
	r.value = results[0].Expressions[0].Value
	r.json, err = json.Marshal(r.value)
	return r, err
}

func (p *prepared) run(ctx context.Context, options []rego.EvalOption) (_ rego.ResultSet, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("evaluation crashed: %v", r)
		}
	}()
	return p.query.Eval(ctx, options...)
}

// runApart returns when ctx ends, even if a built-in ignores that.
func (p *prepared) runApart(ctx context.Context, options []rego.EvalOption) (rego.ResultSet, error) {
	var results rego.ResultSet
	done := make(chan error, 1)
	onEvaluator(func() {
		var err error
		results, err = p.run(ctx, options)
		done <- err
	})
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case err := <-done:
		return results, err
	}
}
