# Scrape each replica itself, and not the load balancer in front of them.
global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: allot
    scheme: https
    authorization:
      # The key of a service account with the platform role viewer.
      credentials_file: /etc/prometheus/allot-token
    static_configs:
      - targets: [allot-1.example.com:8443, allot-2.example.com:8443]

  # node_exporter, for the disks of the database and of the replicas.
  - job_name: node
    static_configs:
      - targets: [db.example.com:9100, allot-1.example.com:9100, allot-2.example.com:9100]
