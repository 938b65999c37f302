version: "2"

run:
  timeout: 20m

linters:
  default: standard
  enable:
    - bodyclose
    - containedctx
    - copyloopvar
    - durationcheck
    - errchkjson
    - errorlint
    - gocognit
    - gocritic
    - gosec
    - misspell
    - modernize
    - nilerr
    - nolintlint
    - predeclared
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprintf
        - fmt.Fprintln
        # Closing what was only read from, or is being thrown away.
        - (io.Closer).Close
        - (io.ReadCloser).Close
        - (net.Conn).Close
        - (net.Listener).Close
        - (net.PacketConn).Close
        - (*net.conn).Close
        - (*net.UDPConn).Close
        - (*database/sql.Rows).Close
    errchkjson:
      check-error-free-encoding: false
    gocognit:
      min-complexity: 25
    gosec:
      excludes:
        - G104 # errcheck's job
        - G115 # samples, ports and RTP counters are converted on purpose
        - G304 # reading the files that an operator names is the point
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # Tests start programs, write fixtures and use seeded randomness.
      - path: (_test\.go|internal/testrig/|e2e/)
        linters: [gosec]

formatters:
  enable: [gofmt, gci]
  settings:
    gci:
      sections: [standard, default, localmodule]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
