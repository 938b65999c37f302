# Two nodes, for a PostgreSQL and a Temporal cluster that you run. See docs/installing.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tocsin
resources: [tocsin.yaml]
images:
  - {name: tocsin, newName: tocsin, newTag: "1"} # where you pushed it
configMapGenerator:
  - name: tocsin
    literals:
      - TOCSIN_PUBLIC_URL=https://tocsin.example.org
      - TOCSIN_TEMPORAL=temporal-frontend.temporal:7233
      - TOCSIN_TRUSTED_PROXIES=10.0.0.0/8
