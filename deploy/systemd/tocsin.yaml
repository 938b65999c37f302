# The settings of tocsin serve, by flag name. See tocsin(1). Secrets go in /etc/tocsin/environment.
data: /var/lib/tocsin
listen: 127.0.0.1:8470
#public-url: https://tocsin.example.org
#sip-listen: 0.0.0.0:5060
#database: postgres:///tocsin?host=/run/postgresql
#metrics-listen: 127.0.0.1:9470
